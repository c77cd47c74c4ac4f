"""COCO's suites, through the cocoex package."""
