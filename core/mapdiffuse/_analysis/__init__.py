"""What is measured on a whole plane before a solve: noise, samples, segments and advice."""
