// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A warm start: most of a large initialization, done once and in ordinary memory. */
#include <errno.h>
#include <inttypes.h>
#include <sys/mman.h>

#include "steps.h"

struct builder {
	struct tx tx;
	struct workload_warm_up warm_up;
};

static void begin(struct tx *tx)
{
	step_begin(tx, &((struct builder *)tx)->warm_up);
}

int workload_start_make(struct workload *workload, const struct workload_warm_up *warm_up,
			struct workload_start *start)
{
	const struct workload_options *options = &workload->options;
	const struct structure *structure;
	int err = layout_structure(options, &structure, workload->message);
	uint64_t size;
	char *bytes;

	*start = (struct workload_start){};
	if (err)
		return err;
	size = layout_region_size(structure, options);
	bytes = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (bytes == MAP_FAILED)
		return workload_fail(workload->message, -ENOMEM,
				     "out of memory: initialization needs %" PRIu64 " bytes", size);
	madvise(bytes, size, MADV_HUGEPAGE);
	*start = (struct workload_start){ bytes, size };

	for (unsigned int core = 0; !err && core < options->threads; core++) {
		struct builder builder = {
			.tx = { .memory = bytes,
				.workload = workload,
				.structure = structure,
				.message = workload->message },
			.warm_up = { warm_up->accesses / options->threads,
				     warm_up->bytes / options->threads,
				     warm_up->reach / options->threads },
		};

		layout_instance(structure, options, core, &builder.tx.at);
		err = tx_try(&builder.tx, begin);
	}
	if (err)
		workload_start_free(start);
	return err;
}

void workload_start_free(struct workload_start *start)
{
	if (start->bytes)
		munmap(start->bytes, start->size);
	*start = (struct workload_start){};
}
