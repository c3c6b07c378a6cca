"""Everything that changes a project. Each decision is a function that gives the project that follows."""
