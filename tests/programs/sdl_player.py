"""Plays 16-bit stereo at 48 kHz through SDL 2. Usage: sdl_player.py FILE"""

import ctypes
import struct
import sys

INIT_AUDIO, S16_LE = 0x10, 0x8010

sdl = ctypes.CDLL("libSDL2-2.0.so.0")
sdl.SDL_GetError.restype = ctypes.c_char_p
with open(sys.argv[1], "rb") as file:
    # SDL drops what it holds at the close, so silence follows the sound.
    data = file.read() + bytes(32768)
wanted = struct.pack("iHBBHHIPP", 48000, S16_LE, 2, 0, 1024, 0, 0, 0, 0)
if sdl.SDL_Init(INIT_AUDIO) < 0 or not (
        device := sdl.SDL_OpenAudioDevice(None, False, wanted, None, 0)):
    sys.exit(sdl.SDL_GetError().decode())
sdl.SDL_QueueAudio(device, data, len(data))
sdl.SDL_PauseAudioDevice(device, False)
while sdl.SDL_GetQueuedAudioSize(device):
    sdl.SDL_Delay(20)
sdl.SDL_Quit()
