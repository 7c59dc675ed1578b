// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "temporary.h"
#include "user/common/process/result.h"

static int explain_no_memory(uint64_t size, bool resizable)
{
	char wanted[SIZE_TEXT], allowed[SIZE_TEXT], cause[SIZE_TEXT + 64] = "";
	struct rlimit limit;

	if (!getrlimit(RLIMIT_AS, &limit) && limit.rlim_cur != RLIM_INFINITY)
		snprintf(cause, sizeof(cause), ", and 'ulimit -v' allows %s in all; raise that",
			 format_size(limit.rlim_cur, allowed));
	if (!resizable)
		return eadr_fail(-ENOMEM, "%s. Each run reserves %s%s", eadr_errmsg(),
				 format_size(size, wanted), cause);
	return eadr_fail(-ENOMEM, "%s. The temporary region reserves %s%s%s give a smaller --size",
			 eadr_errmsg(), format_size(size, wanted), cause, *cause ? ", or" : ";");
}

int temporary_open(uint64_t size, const struct eadr_config *config, bool resizable,
		   struct eadr_region **region)
{
	int err = eadr_open_temporary(size, config, region);

	if (err)
		*region = NULL;
	return err == -ENOMEM ? explain_no_memory(size, resizable) : err;
}

int temporary_close(struct eadr_region *region, int err)
{
	char *cause;

	if (!region)
		return err;
	if (!err)
		return eadr_close(region);
	cause = need_memory(strdup(eadr_errmsg()));
	eadr_close(region);
	eadr_fail(err, "%s", cause);
	free(cause);
	return err;
}
