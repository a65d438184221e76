"""What the methods that plan a thrust profile share: fitting it to a real thruster."""
