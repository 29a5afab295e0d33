"""What a run leaves behind: figures, series, events, and the folder that holds them."""
