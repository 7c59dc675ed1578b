// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <libgen.h>
#include <stdio.h>
#include <unistd.h>

#include "libexec.h"
#include "user/common/macros.h"
#include "user/common/process/notify.h"
#include "user/common/error.h"

int libexec_path(const char *name, char path[PATH_MAX])
{
	/* From an installed command, from a built one, and from a test. */
	static const char *const folders[] = { "../libexec/eadr", "libexec", "../libexec" };
	char self[PATH_MAX] = "";
	const char *home;

	if (readlink("/proc/self/exe", self, sizeof(self) - 1) < 0)
		return eadr_fail(-ENOENT, "cannot find %s: /proc is not mounted", name);
	home = dirname(self);
	for (size_t i = 0; i < ARRAY_SIZE(folders); i++)
		if (snprintf(path, PATH_MAX, "%s/%s/%s", home, folders[i], name) < PATH_MAX &&
		    !access(path, X_OK))
			return 0;
	return eadr_fail(-ENOENT, "%s is not in %s/%s", name, home, folders[0]);
}
