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

*--help*, *--version*
	Print that, and exit.

# SEE ALSO

*boomerd*(8)

The pages in @docs@
