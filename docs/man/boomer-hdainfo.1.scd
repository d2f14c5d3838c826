boomer-hdainfo(1)

# NAME

boomer-hdainfo - show what Boomer's HDA driver would make of a codec

# SYNOPSIS

*boomer-hdainfo* [*--json*] _DUMP_

# DESCRIPTION

Lists the outputs and inputs that the driver would find, each with its name, its pin and the nodes
that sound passes. No card is touched.

_DUMP_ is /proc/asound/card0/codec#0, a copy of such files, a report of alsa-info, or - for standard
input. A terminal's colour codes in it make no difference.

# OPTIONS

*--json*
	Print a list of codecs, each with its outputs and inputs.

*-h*, *--help*, *--version*
	Print that, and exit.

# EXIT STATUS

0 if the dump was read, 1 if it cannot be read or describes no codec, and 2 for a bad command line.

# SEE ALSO

*boomerd*(8)

hdainfo.md and hda.md in @docs@
