boomer-run(1)

# NAME

boomer-run - give any program /dev/dsp, and let it map its sound buffer

# SYNOPSIS

*boomer-run* [*--preload*] _PROGRAM_ [_ARGUMENT_]...

# DESCRIPTION

Games such as Quake map /dev/dsp with *mmap*(2), which the kernel does not pass on to *boomerd*(8).
*boomer-run* runs _PROGRAM_, and all that it starts, under a system call filter that adds that call.
The program may be static or 32-bit, clear its environment, or run in a sandbox.

Where there is no /dev/dsp, the program gets the nodes in *BOOMER_DEV_DIR*, or else those of a
private *boomerd* that plays into the user's PipeWire or PulseAudio and ends with the program. That
takes neither root nor the service.

For an ordinary user, nothing under the filter gains set-user-id rights. If _PROGRAM_ itself needs
them, or the filter cannot be had, *boomer-run* says so and goes on as with *--preload*.

# OPTIONS

*--preload*
	Use a preloaded library in place of the filter, for a program that starts set-user-id helpers.
	It adds only *mmap*(2), and a static program does not load it.

*-h*, *--help*, *--version*
	Print that, and exit.

# ENVIRONMENT

*BOOMER_DEV_DIR*
	The folder whose nodes stand in for those that the program's /dev lacks. It is that of a
	*boomerd --mount*, or /dev for a program in a sandbox with a /dev of its own.

*XDG_RUNTIME_DIR*
	Where the private *boomerd* mounts its nodes. The default is /tmp.

# EXIT STATUS

The program's own; 125 if *boomer-run* failed, 126 if the program cannot be run, or 127 if it is not there.

# EXAMPLES

```
boomer-run ./quake
SDL_AUDIODRIVER=dsp boomer-run ./game
BOOMER_DEV_DIR=/dev boomer-run flatpak run org.example.Game
```

# SEE ALSO

*boomerd*(8)

mmap.md and programs.md in @docs@
