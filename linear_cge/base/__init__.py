"""What every layer needs: errors, files, labels and selections."""
