boomer-hdainfo(1)

# NAME

boomer-hdainfo - show what Boomer would make of a sound card

# SYNOPSIS

*boomer-hdainfo* [*--json*] [*--config* _FILE_] [_DUMP_]

# DESCRIPTION

Lists the outputs and inputs that the HDA driver would find, each with its name, its pin and the
nodes that sound passes. It also shows the GPIO, VREF and EAPD that would be driven, and whether each
comes from a rule, was learnt from Linux, or is in the configuration. Nothing is changed.

With no _DUMP_ it looks at this machine. For each card it says whether Boomer can drive it, what must
be given up, and the line to put in boomer.conf; or why *desktop* is the better choice.

_DUMP_ is /proc/asound/card0/codec#0, a copy of such files, a report of alsa-info, or - for standard
input. A terminal's colour codes in it make no difference.

# OPTIONS

*--json*
	Print a list of codecs, or with no _DUMP_ a list of cards.

*--config* _FILE_
	Apply the hda\_ lines of _FILE_. With no _DUMP_ the default is @config@.

*-h*, *--help*, *--version*
	Print that, and exit.

# EXIT STATUS

0 if the dump or the machine was read, 1 if a file cannot be read or understood, and 2 for a bad
command line.

# SEE ALSO

*boomerd*(8), *boomer.conf*(5)

hdainfo.md, boards.md and hda.md in @docs@
