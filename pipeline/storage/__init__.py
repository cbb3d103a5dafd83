"""What a run leaves on disk: finding its folder, writing it, and reading it back."""
