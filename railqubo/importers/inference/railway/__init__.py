"""Works out a railway from its trains, and chooses the part of it that a problem covers."""
