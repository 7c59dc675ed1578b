/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The state of one ioctl or io_uring command. */
#ifndef EADR_CALL_H
#define EADR_CALL_H

#include "kmod/region/region.h"
#include "kmod/uapi/linux/eadr.h"

struct eadr_call {
	struct file *file;
	struct eadr_region *region; /* NULL on /dev/eadr-control */
	bool nowait; /* return -EAGAIN instead of blocking; the caller retries */
	/* The kernel's copy of the argument. Commands with outputs copy it back. */
	union {
		struct eadr_ioc_header header;
		struct eadr_ioc_features features;
		struct eadr_ioc_attach attach;
		struct eadr_ioc_attach_chip attach_chip;
		struct eadr_ioc_info info;
		struct eadr_ioc_access access;
		struct eadr_ioc_batch batch;
		struct eadr_ioc_range range;
		struct eadr_ioc_arm arm;
		struct eadr_ioc_list list;
	} arg;
	struct eadr_error error;
};

static inline int eadr_refuse_fault(struct eadr_call *call, const char *what)
{
	return eadr_refuse(&call->error, -EFAULT, "bad address for %s", what);
}

static inline int eadr_refuse_reserved(struct eadr_call *call)
{
	return eadr_refuse(&call->error, -EINVAL, "a reserved or unused field is not 0");
}

static inline int eadr_need_mode(struct eadr_call *call, fmode_t mode)
{
	if (likely(call->file->f_mode & mode))
		return 0;
	return eadr_refuse(&call->error, -EBADF, "the device is not open for %s",
			   mode == FMODE_READ ? "reading" : "writing");
}

#endif
