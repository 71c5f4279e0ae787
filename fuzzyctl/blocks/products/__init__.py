"""One module for each product. It adds that product's block with `LAWS = {name: subclass of Block}`."""
