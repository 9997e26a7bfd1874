<% require("socket").sleep(6) %>awake
