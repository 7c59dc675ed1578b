// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/random.h>
#include <linux/tracepoint.h>

#include "command.h"
#include "uring.h"

#if EADR_URING

/* The kernel keeps the top byte of cmd->flags for itself. The rest is the program's. */
#define SQE_FLAGS GENMASK(23, 0)

#ifdef EADR_HAVE_URING_LAZY_SQE
/*
 * A program may reuse an SQE once it is submitted. These kernels still hand the driver a
 * pointer into the ring, also for a command that is issued again, or that first waited for a
 * link or a drain. By then the SQE can be another command's, and nothing shows it. The one
 * place where a module sees a request at its submission is a tracepoint, so the payload is
 * saved there, in the space that a command has for its driver.
 */
struct saved {
	struct eadr_ioc_uring payload;
	u64 cookie;
};

static struct tracepoint *submission __ro_after_init;
/* Distinguishes a saved payload from garbage in a request submitted before the module loaded. */
static u64 cookie __ro_after_init;

/* The file is not known yet. Another driver's command loses nothing: its pdu is not yet in use. */
static void save_payload(void *data, struct io_kiocb *req)
{
	struct io_uring_cmd *cmd = io_kiocb_to_cmd(req, struct io_uring_cmd);
	struct saved *saved = (struct saved *)cmd->pdu;

	BUILD_BUG_ON(sizeof(*saved) > sizeof(cmd->pdu));
	if (req->opcode != IORING_OP_URING_CMD || _IOC_TYPE(cmd->cmd_op) != EADR_IOC_TYPE)
		return;
	saved->payload = *(const struct eadr_ioc_uring *)eadr_uring_payload(cmd);
	saved->cookie = cookie;
}

static const struct eadr_ioc_uring *submitted_payload(struct io_uring_cmd *cmd)
{
	const struct saved *saved = (const struct saved *)cmd->pdu;

	return saved->cookie == cookie ? &saved->payload : NULL;
}

static void __init find_submission(struct tracepoint *tracepoint, void *data)
{
	if (!strcmp(tracepoint->name, "io_uring_submit_req"))
		submission = tracepoint;
}

int __init eadr_uring_init(void)
{
	cookie = get_random_u64();
	for_each_kernel_tracepoint(find_submission, NULL);
	if (!submission)
		return -ENOENT;
	return tracepoint_probe_register(submission, save_payload, NULL);
}

void eadr_uring_exit(void)
{
	tracepoint_probe_unregister(submission, save_payload, NULL);
	tracepoint_synchronize_unregister();
}
#else
static const struct eadr_ioc_uring *submitted_payload(struct io_uring_cmd *cmd)
{
	return eadr_uring_payload(cmd);
}
#endif

int eadr_uring_command(struct io_uring_cmd *cmd, struct eadr_region *region,
		       unsigned int issue_flags)
{
	const struct eadr_ioc_uring *payload;

	if (_IOC_TYPE(cmd->cmd_op) != EADR_IOC_TYPE)
		return -ENOTTY;
	payload = submitted_payload(cmd);
	if (!payload)
		return -EOPNOTSUPP;
	/* Each flag changes what is expected of us: a multishot command would never complete. */
	if (READ_ONCE(payload->reserved) || cmd->flags & SQE_FLAGS)
		return -EINVAL;
	return eadr_command(cmd->file, region, cmd->cmd_op,
			    u64_to_user_ptr(READ_ONCE(payload->argument)),
			    issue_flags & IO_URING_F_NONBLOCK);
}

#endif
