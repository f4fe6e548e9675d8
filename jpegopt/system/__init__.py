"""What jpegopt needs of the operating system: files, memory, threads and processes."""
