// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * An execution that branches off with a new host, after a kill or an attack. A second machine is
 * opened on the image. The first may be in the middle of a write, and continues unchanged later.
 */
#include "explorer.h"

void eadr_branch_begin(struct eadr_explorer *x, struct eadr_branch *branch)
{
	*branch = (struct eadr_branch){
		.machine = x->local->machine,
		.denied = x->local->host.denied,
		.violated = x->local->host.violated,
		.pads = x->leaks.pads.count,
		.crash = x->crash,
	};
	eadr_snapshot_take_image(&x->snapshots);
}

static void close_second(struct eadr_explorer *x, const struct eadr_branch *branch)
{
	if (x->local->machine != branch->machine)
		eadr_machine_free(x->local->machine);
	x->local->machine = branch->machine;
}

int eadr_branch_open(struct eadr_explorer *x, const struct eadr_branch *branch)
{
	struct eadr_machine *machine;
	int err;

	close_second(x, branch);
	err = eadr_open_again(x->local, &machine);
	if (err)
		return err;
	eadr_machine_observe(machine, &x->observer);
	x->local->machine = machine;
	return 0;
}

void eadr_branch_end(struct eadr_explorer *x, const struct eadr_branch *branch)
{
	u64 id = x->crash.id;

	close_second(x, branch);
	x->local->host.denied = branch->denied;
	x->local->host.violated = branch->violated;
	eadr_snapshot_drop(&x->snapshots);
	eadr_table_truncate(&x->leaks.pads, branch->pads);
	x->crash = branch->crash;
	x->crash.id = id;
}
