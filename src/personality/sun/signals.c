/*
 * I_SETSIG. CUSE has no way to raise SIGPOLL, so the daemon sends it itself, through a pidfd that
 * was opened while the process was waiting for its answer. No later owner of the pid can get it.
 */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stropts.h>

#include "state.h"

#define S_ALL (2 * S_BANDURG - 1)

static void listener_remove(struct listener *listener)
{
	LIST_REMOVE(listener, link);
	claim_release(&listener->claim, listener->uid);
	session_release(listener->session);
	free(listener);
}

void listeners_clear(struct sun_file *file)
{
	for (struct listener *next = LIST_FIRST(&file->listeners), *listener; (listener = next);) {
		next = LIST_NEXT(listener, link);
		listener_remove(listener);
	}
}

static struct listener *listener_find(struct sun_file *file, pid_t thread_id)
{
	const struct session *session = session_find(thread_id);
	struct listener *found = NULL;

	for (struct listener *next = LIST_FIRST(&file->listeners), *listener; (listener = next);) {
		next = LIST_NEXT(listener, link);
		if (listener->session == session)
			found = listener;
		else if (session_has_ended(listener->session))
			listener_remove(listener);
	}
	return found;
}

/* A panel hears of the whole device, and any other process of its own streams. */
static unsigned events_count(const struct virtual_device *virtual, bool is_panel)
{
	for (struct track *track = track_next(NULL); track; track = track_next(track))
		if ((is_panel ? track_device(track) == virtual_real_device(virtual)
			      : virtual_has_track(virtual, track)) &&
		    sun_stream_of(track))
			sun_stream_observe(sun_stream_of(track));
	return is_panel ? sun_device_of(virtual_real_device(virtual))->events +
				  device_facts(virtual_real_device(virtual)).changes
			: virtual->events;
}

/* The S_* bits of what has happened since the last call. Readiness counts when it begins. */
static unsigned news_take(struct sun_file *file)
{
	unsigned news = 0;

	if (file_is_control(file)) {
		const bool is_panel = virtual_is_panel(file->virtual);
		const unsigned events = events_count(file->virtual, is_panel);

		news = events != file->told_events && is_panel == file->was_panel ? S_MSG : 0;
		news |= file->virtual->events != file->told_own_events ? S_MSG : 0;
		file->told_events = events;
		file->told_own_events = file->virtual->events;
		file->was_panel = is_panel;
	} else {
		const unsigned ready = queue_poll(file, 0), begun = ready & ~file->told_ready;

		news = (begun & POLLIN ? S_INPUT | S_RDNORM : 0) | (begun & POLLOUT ? S_OUTPUT : 0);
		file->told_ready = ready;
	}
	return news;
}

static bool virtual_is_closing(const struct virtual_device *virtual)
{
	const struct sun_file *file;

	LIST_FOREACH(file, &sun_files, link)
		if (file->virtual == virtual && file->is_closing)
			return true;
	return false;
}

bool signals_settle(void *state)
{
	struct sun_file *file = state;
	const struct listener *listener;
	unsigned news;

	if (LIST_EMPTY(&file->listeners))
		return false;
	news = file_is_control(file) && virtual_is_closing(file->virtual) ? 0 : news_take(file);
	LIST_FOREACH(listener, &file->listeners, link)
		if (listener->wanted & news)
			session_signal(listener->session, SIGPOLL);
	return true;
}

static int listener_add(struct sun_file *file, const struct request *request, unsigned wanted)
{
	struct listener *listener = calloc(1, sizeof(*listener));

	if (!listener)
		return -EAGAIN;
	listener->uid = request->uid;
	listener->session = session_hold(request->thread_id);
	if (!listener->session || listener->session->pidfd < 0 ||
	    claim_change(&listener->claim, listener->uid,
			 (struct claim){ { [RESOURCE_LISTENERS] = 1 } }) < 0) {
		session_release(listener->session);
		free(listener);
		return -EAGAIN;
	}
	/* Earlier events are ignored, but input that is already queued is signalled. */
	if (LIST_EMPTY(&file->listeners)) {
		news_take(file);
		file->told_ready &= ~(unsigned)POLLIN;
	}
	listener->wanted = wanted;
	LIST_INSERT_HEAD(&file->listeners, listener, link);
	return 0;
}

static int signals_set(void *file, struct request *request)
{
	struct listener *listener = listener_find(file, request->thread_id);
	const unsigned wanted = (unsigned)request->value;

	if (wanted & ~(unsigned)S_ALL || (!wanted && !listener))
		return -EINVAL;
	if (!listener)
		return listener_add(file, request, wanted);
	listener->wanted = wanted;
	if (!wanted)
		listener_remove(listener);
	return 0;
}

static int signals_get(void *file, struct request *request)
{
	const struct listener *listener = listener_find(file, request->thread_id);

	return listener ? request_return_int(request, (int)listener->wanted) : -EINVAL;
}

const struct ioctl sun_signal_ioctls[] = {
	{ I_SETSIG, signals_set },
	{ I_GETSIG, signals_get, sizeof(int) },
	{ 0 },
};
