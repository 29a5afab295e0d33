"""Controllers: plain classes that turn measurements into actuator values."""
