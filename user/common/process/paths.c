// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "alloc.h"
#include "paths.h"

char *path_absolute(const char *path)
{
	char *here = *path == '/' ? NULL : getcwd(NULL, 0);
	char *absolute = format_text("%s%s%s", here ?: "", here ? "/" : "", path);

	free(here);
	return absolute;
}

char *path_normal(const char *path)
{
	bool absolute = *path == '/';
	char *normal = need_memory(calloc(strlen(path) + 3, 1)), *end = normal;
	size_t depth = 0, length;

	/* Each name is added with a slash before it. */
	for (; *path; path += length + !!path[length]) {
		bool up;

		length = strcspn(path, "/");
		up = length == 2 && !strncmp(path, "..", 2);
		if (up && depth) {
			end = strrchr(normal, '/');
			depth--;
		} else if (length > (*path == '.') && !(up && absolute)) {
			*end++ = '/';
			end = mempcpy(end, path, length);
			depth += !up;
		}
		*end = '\0';
	}
	if (!*normal)
		strcpy(normal, absolute ? "/" : ".");
	else if (!absolute)
		memmove(normal, normal + 1, end - normal);
	return normal;
}

char *path_real(const char *path)
{
	char *absolute = path_absolute(path), *real = realpath(absolute, NULL), *joined;
	char *slash = strrchr(absolute, '/');

	if (!real && slash && slash > absolute) {
		*slash = '\0';
		real = path_real(absolute);
		joined = format_text("%s/%s", real, slash + 1);
		free(real);
		real = path_normal(joined);
		free(joined);
	}
	if (!real)
		return absolute;
	free(absolute);
	return real;
}

const char *path_under(const char *path, const char *top)
{
	size_t length = strcmp(top, "/") ? strlen(top) : 0;

	if (strncmp(path, top, length) || (path[length] && path[length] != '/'))
		return NULL;
	return path + length;
}
