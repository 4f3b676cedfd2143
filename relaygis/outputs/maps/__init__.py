"""What is drawn with matplotlib: the printed map, the atlas and the charts."""
