"""The one place where units, frames and times are checked and stripped."""
