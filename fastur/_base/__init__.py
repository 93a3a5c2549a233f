"""What every stage uses: the Panel, argument checks, warnings, text and progress."""
