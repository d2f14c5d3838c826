/* A worker's end of a link. link_end.h has the contract. */
#include "link_end.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/stat.h>

/* A burst is remembered for one or two of these. */
#define BURST_WINDOW_NS (2 * NS_PER_S)

int link_end_open(struct link_end *end, int fd, enum direction direction,
		  const struct pcm_format *format)
{
	struct stat status;
	void *memory;

	if (fstat(fd, &status) < 0)
		return -errno;
	if ((size_t)status.st_size < link_bytes(format, 1))
		return -EINVAL;
	memory = mmap(NULL, (size_t)status.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (memory == MAP_FAILED)
		return -errno;
	*end = (struct link_end){ memory, direction, *format,
				  ((size_t)status.st_size - sizeof(struct link)) /
					  pcm_frame_bytes(format) };
	return 0;
}

void link_end_close(struct link_end *end)
{
	if (end->link)
		munmap(end->link, link_bytes(&end->format, end->ring_frames));
	end->link = NULL;
}

size_t link_end_ready_frames(const struct link_end *end)
{
	const struct link *link = end->link;
	const size_t ahead_frames = (size_t)(link->daemon_frames - link->worker_frames);

	return end->direction == DIRECTION_PLAY ? ahead_frames : ahead_frames + end->ring_frames;
}

bool link_end_announce_burst(struct link_end *end, size_t frames)
{
	const int64_t now_ns = monotonic_ns();
	unsigned *bursts = end->bursts_frames;

	if (now_ns >= end->window_end_ns) {
		bursts[1] = bursts[0];
		bursts[0] = 0;
		end->window_end_ns = now_ns + BURST_WINDOW_NS;
	}
	bursts[0] = MAX(bursts[0], (unsigned)frames);
	end->link->burst_frames = MAX(bursts[0], bursts[1]);
	/* The lead becomes twice the burst, but no more than half of the ring. */
	return end->link->worker_frames > 0 ||
	       link_end_ready_frames(end) >= CLAMP(frames * 3 / 2, 1, end->ring_frames * 2 / 5);
}

void link_end_set_clock(struct link_end *end, uint64_t frame, int64_t at_ns)
{
	const int64_t epoch_ns = at_ns - frames_to_ns(frame, end->format.rate_hz);

	end->link->epoch_ns = epoch_ns == 0 ? 1 : epoch_ns;
}

/* Exactly one of `out` and `in` is used, by the direction. */
static size_t frames_move(struct link_end *end, uint8_t *out, const uint8_t *in, size_t frames)
{
	const size_t frame_bytes = pcm_frame_bytes(&end->format);
	const size_t ready_frames = link_end_ready_frames(end);
	const uint64_t first_frame = end->link->worker_frames;

	frames = MIN(frames, ready_frames);
	for (size_t done = 0, part; done < frames; done += part) {
		const size_t offset = (size_t)((first_frame + done) % end->ring_frames);
		uint8_t *ring = end->link->ring + offset * frame_bytes;

		part = MIN(frames - done, end->ring_frames - offset);
		if (out)
			memcpy(out + done * frame_bytes, ring, part * frame_bytes);
		else if (in)
			memcpy(ring, in + done * frame_bytes, part * frame_bytes);
		else
			memset(ring, 0, part * frame_bytes);
	}
	end->link->worker_frames = first_frame + frames;
	return frames;
}

size_t link_end_take(struct link_end *end, void *out, size_t frames)
{
	return frames_move(end, out, NULL, frames);
}

size_t link_end_put(struct link_end *end, const void *in, size_t frames)
{
	return frames_move(end, NULL, in, frames);
}

void link_end_note_whole(struct link_end *end, bool is_whole)
{
	if (!is_whole && !end->is_in_xrun)
		end->link->xruns++;
	end->is_in_xrun = !is_whole;
}
