"""What compilation with mypyc needs. It may import nothing else of the package."""
