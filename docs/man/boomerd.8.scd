boomerd(8)

# NAME

boomerd - serve the OSS and Sun sound devices

# SYNOPSIS

*boomerd* [*--device* _SPEC_]... [*--mount* _DIR_] [*--latency* _MS_] [*--config* _FILE_] [*--state* _FILE_] [*--user* _NAME_] [*--debug*]

# DESCRIPTION

*boomerd* creates /dev/dsp, /dev/dsp_mmap, /dev/mixer, /dev/audio, /dev/audioctl and /dev/sndstat for its default
device, and /dev/dspN, /dev/mixerN, /dev/audioN, /dev/sound/N and /dev/sound/Nctl for each. Members of the group
audio may open them, any number at once.

It stays in the foreground and logs to standard error. It is usually run by *boomer.service*, whose
log is shown by *journalctl -u boomer*.

Before the machine sleeps, it freezes the programs that use the nodes, each in a cgroup named
boomer-sleep within its own. They go on after the wake.

# OPTIONS

*--device* _SPEC_
	A device to drive. The first is the default. With none, the supported cards that are bound to
	vfio-pci, or else *desktop*. A card that is part of a graphics card, or that a virtual
	machine has open, is taken only if it is named.

*--mount* _DIR_
	Serve the nodes as files in _DIR_, through FUSE, instead of in /dev.

*--latency* _MS_
	How far to mix ahead of the device: 1 to 500, by default 16.

*--config* _FILE_
	Read this in place of @config@.

*--state* _FILE_
	Keep the controls in _FILE_, and restore them at the start. What is learnt of a card's board
	goes into _FILE_.boards.

*--user* _NAME_
	Give up root for this user once the devices and nodes are up.

*--debug*
	Log each call of a program and each change of a device's or stream's state.

*--thaw*
	Thaw the programs that a killed *boomerd* left frozen for a sleep, and exit. It needs root.

*--help*, *--version*
	Print that, and exit.

# DEVICES

*desktop*
	Each user's own PipeWire or PulseAudio, in which each program is a stream with its own name and
	volume. The mixer's *volume*, *mute* and *record-gain* are those of the default sink and source.

*alsa:*_NAME_
	Any ALSA PCM that *aplay -L* lists. *user=*_NAME_ opens it as that user. *mixer=*_CTL_, such as
	*default* or *hw:0*, makes the device's *volume* and *mute* those of that ALSA mixer: of Master,
	else PCM, else its first playback volume. *boomerd* then neither saves nor restores them.

*alsa-cards*
	Each ALSA card, present or plugged in later, as a device whose *volume*, *mute* and *record-gain*
	are the card's own. A card keeps its number when it comes back. After another device, the first
	number is a USB card's, so with *desktop* before it that card is /dev/dsp1.

*pci:*_ADDRESS_
	That HDA, ES1370 or AC'97 card, through VFIO. ALSA has lost it until *boomerd* ends. The
	drivers have run only on emulated cards. *group=borrow* also unbinds the SMBus, SPI and LPC
	functions of its IOMMU group, and gives them back. *idle=*_SECONDS_|never says when an unused
	card is powered down, by default after 2. *boomer-hdainfo*(1) prints the _SPEC_ for each card.

*wav:*_FILE_
	Plays into a WAV file in real time, and records *input=*_FILE_.

*loop*
	Records what it plays.

*null*
	Plays to nowhere and records silence.

Options follow after commas: *rate=*_HZ_|follow, *channels=*_N_, *bits=*16|24|32 and
*quality=*low|medium|high|best. The defaults are 48000 (44100 on an ES1370), 2, 16 and high.

Kinds, options and their words may be in any letter case, and spaces may stand around commas and =.
Quotes may enclose a name, as in wav:"live, take 2.wav".

# EXIT STATUS

0 after SIGTERM, SIGINT or SIGHUP, 1 if it cannot start or go on, and 2 for a bad command line or configuration.

# SEE ALSO

*boomer-hdainfo*(1), *boomer-mixerctl*(1), *boomer-run*(1), *boomer.conf*(5)

boomerd.md and service.md in @docs@
