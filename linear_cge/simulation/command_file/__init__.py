"""Takes the text of a command file in, and gives `Commands`. No model or data are looked at.

Read commands.py for what a file can ask, and then reader.py for its statements.
"""
