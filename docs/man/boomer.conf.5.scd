boomer.conf(5)

# NAME

boomer.conf - the configuration of boomerd

# SYNOPSIS

@config@

# DESCRIPTION

The file has lines of _KEY_ = _VALUE_. A comment begins with # or ; at the start of a line, or after
a space or tab. A value may be in single or double quotes, straight or curly. A name that holds a
space and then # or ; needs them, as in wav:"take #2.wav".

A key's letter case, spaces, line endings, a byte order mark, UTF-16 and colour codes make no
difference. A line that is not understood is reported with its number, and *boomerd* does not start.

The file is read at the start, so run *systemctl restart boomer* after a change.

# KEYS

*device* = _SPEC_
	As *--device* in *boomerd*(8), one on each line. Any *--device* replaces them all.

*latency* = _MS_, *mount* = _DIR_, *state* = _FILE_, *user* = _NAME_
	As the flags, which win. The service passes *--state* and *--user*, and cannot mount.

*debug* = on|off
	Log each call of a program and each change of a device's or stream's state.

*user_device* = _USER DEVICE_
	That user's own default device, by its number or name. One on each line.

*sun_mixer_apps* = _NAME_, ...
	Programs whose /dev/audioctl means the real device. A semicolon separates names too, so only a
	lone # begins a comment here.

*channel_order* = _PROGRAM ORDER_
	The order of that program's channels, if it sets none: *alsa*, or a speaker for each channel out
	of L, R, C, LFE, LS, RS, LR, RR and RC. One on each line.

*hda_pin* = _ADDRESS CODEC NID CONFIG_
	Replaces the firmware's description of one pin of an HDA codec.

*hda_gpio* = _ADDRESS CODEC MASK LEVELS_
	Drives an HDA codec's GPIO lines while the card is up.

*hda_vref* = _ADDRESS CODEC NID_ off|ground|50|80|100
	Holds a pin's reference voltage there while the card is up. Some amplifiers hang on it.

*hda_eapd* = _ADDRESS CODEC NID_ high|low
	The level of a pin's EAPD that turns its amplifier on.

These four win over Boomer's rules, and over what it learns from Linux's driver.
*boomer-hdainfo*(1) shows the result.

# EXAMPLE

The desktop's sound server is /dev/dsp, and a card is /dev/dsp1:

```
device = desktop
device = pci:0000:00:1b.0,rate=follow
latency = 30
```

# SEE ALSO

*boomerd*(8)

boomerd.md and boards.md in @docs@
