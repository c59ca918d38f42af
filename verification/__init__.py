"""Outside values beside ours. The tests assert them, and `make verify` writes them down."""
