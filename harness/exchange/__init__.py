"""Files for and from other tools: CSV, and COCO's data format."""
