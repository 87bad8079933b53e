"""An orbit shown to people: its working, its tables and its pictures."""
