/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A log of memory bus transfers, which one open file reads. The region's lock protects it. */
#ifndef EADR_BUSLOG_H
#define EADR_BUSLOG_H

#include <linux/list.h>

#include "pmem-emu/machine.h"
#include "kmod/uapi/linux/eadr.h"

struct file;

struct eadr_buslog {
	struct eadr_observer observer;
	const struct file *reader; /* NULL while there is no log */
	struct list_head chunks;
	u64 count;
	u64 limit;
	bool gap; /* transfers are missing after those that are kept */
};

void eadr_buslog_init(struct eadr_buslog *log);
void eadr_buslog_start(struct eadr_buslog *log, struct eadr_machine *m, const struct file *reader);
void eadr_buslog_stop(struct eadr_buslog *log, struct eadr_machine *m);
/* Returns the number of unread entries. A gap counts as one. */
u64 eadr_buslog_waiting(const struct eadr_buslog *log);
/* Returns how many it took, or -EOVERFLOW, once, on reaching a gap. */
int eadr_buslog_take(struct eadr_buslog *log, struct eadr_ioc_transfer *transfers, u32 max);

#endif
