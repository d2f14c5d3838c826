boomer-mixerctl(1)

# NAME

boomer-mixerctl - show and change Boomer's devices, controls and programs

# SYNOPSIS

*boomer-mixerctl* [*--device* _N_] [*--json*] [_COMMAND_]

# COMMANDS

*overview*
	Show devices, controls and streams. This is the default.

*devices*, *controls*, *streams*
	Show one of those. With the desktop device come the caller's sound server and its sink.

*get* _CONTROL_...
	Print each value on a line.

*set* _CONTROL VALUE_...
	Set controls, and print what was actually set.

*program* _PID_|_NAME LEVEL_
	Set one program's volume.

*default* [_DEVICE_]
	Show or change the default device: the system's for root, and otherwise the caller's own.

*move* _PID_|_NAME DEVICE_
	Move a program to another device while it runs. Here and in *program*, @_ID_ names one stream.

*save* [_FILE_], *restore* _FILE_
	Save the controls, by default to standard output; set them from a saved file, or from -.

*meters* [_COUNT_]
	Show live peaks, 20 times a second.

*speakers*
	Play a tone from each channel in turn, and name it.

*doctor*
	Follow sound from the node to the speaker, and name the first thing that stops it, with the
	cure. It changes nothing, and works when boomerd is absent or hung. Run it as the user who
	hears nothing.

*suspend*, *resume*
	Hold all sound and power the cards down; go on from there. For root or the daemon's user.

A level is 0 to 100, _LEFT_:_RIGHT_, a step such as +5, -5, 5%+ or 5%-, or mute, unmute or toggle. A
switch is on, off or toggle.

Decibels with a sign, such as -6dB, +1.5dB or 3dB-, are a step of two levels for each dB, and 0dB is
100. That is exact in software. A hardware control spreads its levels over the amplifier's steps, so
there the change that is heard may be larger or smaller.

# OPTIONS

*-d*, *--device* _N_
	A device's number or name. Without it, *get*, *set*, *speakers* and *doctor* use the default
	device, and the rest cover all.

*-j*, *--json*
	Print JSON.

*-h*, *--help*, *--version*
	Print that, and exit.

# ENVIRONMENT

*BOOMER_DEV_DIR*
	The folder of *boomerd --mount*, in place of /dev.

# EXIT STATUS

0, 1 for a failure, or 2 for a bad command line. *doctor* gives 1 if something stops sound.

# EXAMPLES

```
boomer-mixerctl set volume -5
boomer-mixerctl program mpg123 60
```

# SEE ALSO

*boomerd*(8)

mixerctl.md, controls.md and troubleshooting.md in @docs@
