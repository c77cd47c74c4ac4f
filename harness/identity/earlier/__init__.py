"""The digests of earlier releases. They serve only to carry old stores and checkpoints over."""
