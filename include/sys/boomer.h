/*
 * Boomer's own ioctls: what a panel needs and OSS 4 cannot tell, and what stands in for mmap().
 * The layouts are the same for 32-bit and 64-bit programs. Text ends with a NUL, and comes from
 * programs and users as they gave it, so escape it before showing it.
 */
#ifndef BOOMER_SYS_BOOMER_H
#define BOOMER_SYS_BOOMER_H

#include <stdint.h>
#include <sys/ioctl.h>

#define BOOMER_PLAY   0
#define BOOMER_RECORD 1

#define BOOMER_CHANNELS_MAX 16
#define BOOMER_PEAK_MAX     32767

struct boomer_format {
	char sample[16]; /* such as s16le */
	uint32_t rate_hz;
	uint32_t channels;
};

struct boomer_device_info {
	int32_t device; /* in: its number, or -1 for the node's own. ENXIO past the last. */
	char name[128];
	char description[96];
	struct boomer_format format;
	uint32_t is_running;
	uint32_t lead_us;
	/* Each by direction. Peaks are those of the last tenth of a second or less. */
	uint32_t has_direction[2];
	uint32_t xruns[2];
	uint16_t peaks[2][BOOMER_CHANNELS_MAX];
	uint32_t is_powered_down, is_suspended;
	uint32_t is_default; /* for the user who opened the node */
	uint32_t is_lost;    /* its card has failed or gone, and programs run on in silence */
	__extension__ union {
		/* By direction: the time since the last xrun, at least 1. It is 0 before any. */
		uint32_t xrun_age_ms[2];
		uint32_t reserved[28];
	};
};

#define BOOMER_SERVER_UNUSED    0 /* the device is not `desktop` */
#define BOOMER_SERVER_ABSENT    1 /* the caller has no PipeWire or PulseAudio that runs */
#define BOOMER_SERVER_SILENT    2 /* one takes connections, but has not answered */
#define BOOMER_SERVER_CONNECTED 3

/* The sound server behind a device, for the user who opened the node. */
struct boomer_server_info {
	int32_t device; /* in: its number, or -1 for the node's own. ENXIO past the last. */
	uint32_t state;
	char server[16];   /* PipeWire or PulseAudio; empty while it is absent */
	char ports[2][96]; /* by direction: the default sink and source; empty if there is none */
	char former_name[32]; /* that also finds the device; or empty */
	uint32_t reserved[32];
};

/* Of the audio thread, which serves every device. */
struct boomer_status {
	uint32_t load_ppm;      /* of one processor, over the last quarter of a second */
	uint32_t worst_tick_us; /* since the daemon started */
	uint32_t reserved[30];
};

struct boomer_stream_volume {
	uint32_t id; /* EIDRM if that stream has closed; EPERM if it is another user's */
	uint8_t left, right;
	uint8_t is_muted;
	uint8_t reserved;
};

struct boomer_stream_info {
	/* In: the least id wanted. Ids grow from 1. ENXIO when no open stream has so high a one. */
	struct boomer_stream_volume volume;
	int32_t device;
	uint32_t direction;
	int32_t pid;
	uint32_t uid;
	char program[16];
	char api[8];
	char label[16];
	char song[64];
	struct boomer_format format;
	uint32_t is_running;
	uint32_t xruns;
	uint16_t peaks[BOOMER_CHANNELS_MAX];
	uint32_t reserved[32];
};

struct boomer_stream_move {
	uint32_t id;    /* EIDRM if that stream has closed; EPERM if it is another user's */
	int32_t device; /* ENXIO if there is none, or it cannot take the stream */
};

/* A dsp node's ring, as a System V segment. */
struct boomer_map {
	uint64_t ipc_namespace; /* in: the inode of /proc/self/ns/ipc. EXDEV if not the daemon's. */
	uint32_t direction;     /* in */
	uint32_t bytes;         /* in: the least that the segment must hold */
	int32_t segment;        /* out: for shmat() */
	uint32_t reserved[3];
};

/*
 * A dsp node's ring, for a caller that shares no memory with the daemon. The caller keeps a mirror
 * of it, and copies between the two. boomer-run makes mmap() of this.
 */
struct boomer_mirror {
	uint32_t direction;  /* in */
	uint32_t bytes;      /* in: how much the program maps */
	uint32_t id;         /* out: the stream's */
	uint32_t ring_bytes; /* out */
	uint32_t is_new;     /* out: the stream was not mapped before */
	uint32_t reserved[3];
};

#define BOOMER_COPY_MAX_BYTES 4096

struct boomer_mirror_copy {
	uint32_t id; /* EIDRM if that stream has closed, is not mapped, or is another user's */
	uint32_t is_to_ring;
	uint32_t offset, bytes; /* within the ring. A copy of nothing only asks for the next two. */
	uint64_t mixed_bytes;   /* out: how far the mixer has come since the stream's last reset */
	int32_t format;         /* out: the AFMT_ bit. A change of it silences the ring. */
	uint32_t reserved;
	uint8_t data[BOOMER_COPY_MAX_BYTES];
};

/* For open(): O_ACCMODE | O_APPEND. With these any node is the mixer, and takes only ioctls. */
#define BOOMER_OPEN_AS_MIXER (03 | 02000)
/* Under --mount, dsp@123 opens dsp on behalf of thread 123, if that is the same user's. */
#define BOOMER_OPEN_FOR_MARK '@'

#define BOOMER_DEVICE_INFO       _IOWR('B', 0xe0, struct boomer_device_info)
#define BOOMER_STREAM_INFO       _IOWR('B', 0xe1, struct boomer_stream_info)
#define BOOMER_STREAM_SET_VOLUME _IOW('B', 0xe2, struct boomer_stream_volume)
/* Both act on every device, and get EPERM unless the caller is root or the daemon's own user. */
#define BOOMER_SUSPEND _IO('B', 0xe3) /* returns once the cards are down */
#define BOOMER_RESUME  _IO('B', 0xe4)

#define BOOMER_STATUS      _IOR('B', 0xe5, struct boomer_status)
#define BOOMER_STREAM_MOVE _IOW('B', 0xe6, struct boomer_stream_move)
/*
 * Takes a device's number. From root or the daemon's own user it sets the system's default, and
 * from anyone else that user's. EBUSY means that it is set, but some stream could not go along.
 */
#define BOOMER_SET_DEFAULT _IOW('B', 0xe7, int32_t)
#define BOOMER_SERVER_INFO _IOWR('B', 0xe8, struct boomer_server_info)
#define BOOMER_MIRROR_COPY _IOWR('B', 0xe9, struct boomer_mirror_copy)

/* On a dsp node. The first says, with the IPC namespace, that the caller knows the second. */
#define BOOMER_MAP_ANNOUNCE _IOW('P', 0xe0, uint64_t)
#define BOOMER_MAP          _IOWR('P', 0xe1, struct boomer_map)
/* The same pair for a mirror. A read or a write on the node ends that direction's mapping. */
#define BOOMER_MIRROR_ANNOUNCE _IO('P', 0xe2)
#define BOOMER_MIRROR          _IOWR('P', 0xe3, struct boomer_mirror)

#endif
