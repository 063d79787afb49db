"""The search for the steps that come nearest to breaking a statement. Only the checker claims."""
