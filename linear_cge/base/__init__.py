"""What every layer needs: errors, files, labels and selections.

Nothing here knows about models or imports another layer. Read `errors` first: each fault in a
user's files is a `CgeError`, which carries the `Place` where it stands.
"""
