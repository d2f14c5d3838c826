/* The driver thread's loop. It sleeps until it has a job or an interrupt. */
#include "driver_thread.h"

#include <assert.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "util/log.h"

/* Memory is locked, so the usual 8 MiB would count against the limit. */
#define STACK_BYTES ((size_t)512 << 10)

void driver_thread_init(struct driver_thread *thread, void (*run_job)(void *context), void *context,
			int service_fd)
{
	*thread = (struct driver_thread){ run_job, context, service_fd, .wake_fd = -1 };
}

void driver_thread_listen(struct driver_thread *thread, const struct device_desc *desc)
{
	thread->interrupt = desc ? desc->ops->interrupt : NULL;
	thread->driver = desc ? desc->driver : NULL;
	thread->interrupt_fd = desc ? desc->interrupt_fd : -1;
}

static void interrupt_serve(struct driver_thread *thread)
{
	const unsigned news = thread->interrupt(thread->driver);

	if (news == 0)
		return;
	thread->news |= news;
	eventfd_write(thread->service_fd, 1);
}

static bool job_serve(struct driver_thread *thread)
{
	if (thread->job_state != JOB_QUEUED)
		return false;
	thread->run_job(thread->context);
	thread->job_state = JOB_DONE;
	return true;
}

static void *thread_run(void *argument)
{
	struct driver_thread *thread = argument;
	eventfd_t wakes;

	while (!thread->is_ending) {
		struct pollfd fds[] = { { thread->wake_fd, POLLIN },
					{ thread->interrupt ? thread->interrupt_fd : -1, POLLIN } };

		if (poll(fds, ARRAY_SIZE(fds), -1) <= 0)
			continue;
		if (fds[1].revents && thread->interrupt)
			interrupt_serve(thread);
		if (fds[0].revents && eventfd_read(thread->wake_fd, &wakes) == 0 &&
		    job_serve(thread))
			eventfd_write(thread->service_fd, 1);
	}
	return NULL;
}

int driver_thread_start(struct driver_thread *thread)
{
	pthread_attr_t attributes;
	sigset_t every_signal;
	int error;

	/* It begins awake, since a job may be queued already. */
	thread->wake_fd = eventfd(1, EFD_CLOEXEC);
	if (thread->wake_fd < 0)
		return log_failure(errno, "cannot make an eventfd: %m");
	sigfillset(&every_signal);
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, STACK_BYTES);
	pthread_attr_setsigmask_np(&attributes, &every_signal);
	error = pthread_create(&thread->id, &attributes, thread_run, thread);
	pthread_attr_destroy(&attributes);
	if (error)
		return log_failure(error, "cannot start a thread: %s; raise the limit on processes",
				   strerror(error));
	thread->is_started = true;
	pthread_setname_np(thread->id, "boomer-driver");
	return 0;
}

void driver_thread_stop(struct driver_thread *thread)
{
	if (thread->is_started) {
		thread->is_ending = true;
		eventfd_write(thread->wake_fd, 1);
		pthread_join(thread->id, NULL);
		thread->is_started = false;
	}
	if (thread->wake_fd >= 0)
		close(thread->wake_fd);
	thread->wake_fd = -1;
	job_serve(thread);
}

bool driver_thread_step(struct driver_thread *thread)
{
	if (thread->is_started)
		return false;
	if (thread->interrupt && poll(&(struct pollfd){ thread->interrupt_fd, POLLIN }, 1, 0) > 0)
		interrupt_serve(thread);
	return job_serve(thread);
}

void driver_thread_submit(struct driver_thread *thread, bool is_inline)
{
	assert(thread->job_state == JOB_NONE && !(is_inline && thread->is_started));
	thread->job_state = JOB_QUEUED;
	if (is_inline)
		job_serve(thread);
	else if (thread->is_started)
		eventfd_write(thread->wake_fd, 1);
}

bool driver_thread_collect(struct driver_thread *thread)
{
	if (thread->job_state != JOB_DONE)
		return false;
	thread->job_state = JOB_NONE;
	return true;
}

unsigned driver_thread_take_news(struct driver_thread *thread)
{
	return thread->news ? atomic_exchange(&thread->news, 0) : 0;
}
