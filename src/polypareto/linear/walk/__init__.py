"""The upper image of a program without ties, by a walk from each vertex to its neighbours."""
