"""The tinySA and tinySA Ultra, which have a text shell on USB serial in place of SCPI."""
