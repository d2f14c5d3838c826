boomer-run(1)

# NAME

boomer-run - run a program that maps its sound buffer

# SYNOPSIS

*boomer-run* _PROGRAM_ [_ARGUMENT_]...

# DESCRIPTION

Games such as Quake map /dev/dsp with *mmap*(2), which the kernel does not pass on to *boomerd*(8).
*boomer-run* runs _PROGRAM_, 32-bit or 64-bit, with a preloaded library that adds that call. A program
that only reads and writes does not need it, and a static one cannot use it.

# OPTIONS

*-h*, *--help*, *--version*
	Print that, and exit.

# EXIT STATUS

The program's own; 125 if *boomer-run* failed, 126 if the program cannot be run, or 127 if it is not there.

# SEE ALSO

*boomerd*(8)

mmap.md in @docs@
