/* Round robin among users, and within each among files. fair_queue.h has the rules. */
#include "fair_queue.h"

#include "call.h"

void fair_queue_init(struct fair_queue *queue)
{
	TAILQ_INIT(&queue->waiting);
	for (unsigned i = 0; i < FAIR_QUEUE_USERS; i++)
		TAILQ_INIT(&queue->users[i].files);
}

void file_queue_init(struct file_queue *file, struct fair_queue *queue, uid_t uid)
{
	TAILQ_INIT(&file->calls);
	file->user = &queue->users[uid % FAIR_QUEUE_USERS];
}

void fair_queue_add(struct fair_queue *queue, struct file_queue *file, struct call *call)
{
	if (TAILQ_EMPTY(&file->user->files))
		TAILQ_INSERT_TAIL(&queue->waiting, file->user, link);
	if (TAILQ_EMPTY(&file->calls))
		TAILQ_INSERT_TAIL(&file->user->files, file, link);
	TAILQ_INSERT_TAIL(&file->calls, call, file_link);
}

/* The file and its user go to the back of their lists. */
struct call *file_queue_take(struct fair_queue *queue, struct file_queue *file)
{
	struct call *call = TAILQ_FIRST(&file->calls);
	struct user_queue *user = file->user;

	if (!call)
		return NULL;
	TAILQ_REMOVE(&file->calls, call, file_link);
	TAILQ_REMOVE(&user->files, file, link);
	TAILQ_REMOVE(&queue->waiting, user, link);
	if (!TAILQ_EMPTY(&file->calls))
		TAILQ_INSERT_TAIL(&user->files, file, link);
	if (!TAILQ_EMPTY(&user->files))
		TAILQ_INSERT_TAIL(&queue->waiting, user, link);
	return call;
}

struct call *fair_queue_take(struct fair_queue *queue)
{
	struct user_queue *user = TAILQ_FIRST(&queue->waiting);

	return user ? file_queue_take(queue, TAILQ_FIRST(&user->files)) : NULL;
}
