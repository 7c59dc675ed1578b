// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "redirect.h"
#include "user/common/process/paths.h"

/* For a link that leads out of the files. Nothing can be made there. */
#define NOWHERE "/proc/self/eadr/outside-the-copy"

static char *last_name(const struct capture_info *info, size_t path)
{
	char *normal = path_normal(info->names[path].text), *name;
	const char *last = basename(normal);

	if ((!strcmp(last, ".") || !strcmp(last, "..")) && info->paths[path].real)
		last = basename(info->paths[path].real);
	name = format_text("%s", last[strspn(last, ".")] ? last : "root");
	free(normal);
	return name;
}

/* Only the parts of a pool set can have one name. Each after the first gets its place on the list. */
char *copy_name(const struct capture_info *info, size_t path)
{
	char *name = last_name(info, path);
	bool taken = false;

	for (size_t i = 0; !taken && i < path; i++) {
		char *other = last_name(info, i);

		taken = !strcmp(name, other);
		free(other);
	}
	if (taken) {
		char *plain = name;

		name = format_text("%s.%zu", plain, path + 1);
		free(plain);
	}
	return name;
}

/* The copy of the absolute path @real, or NULL if that is not under the user's paths. */
static char *copy_of(const struct capture_info *info, const char *folder, const char *real)
{
	for (size_t i = 0; i < info->path_count; i++) {
		const char *top = info->paths[i].real, *rest = top ? path_under(real, top) : NULL;
		char *name, *copy;

		/* Version 1 has only the paths that the user gave. */
		if (!top && !strcmp(basename(real), basename(info->names[i].text)))
			rest = "";
		if (!rest)
			continue;
		name = copy_name(info, i);
		copy = format_text("%s/%s%s", folder, name, rest);
		free(name);
		return copy;
	}
	return NULL;
}

/* By the text first, which holds on any computer, and then through this computer's links. */
static char *copy_of_any(const struct capture_info *info, const char *folder, const char *path)
{
	char *normal = path_normal(path), *copy = copy_of(info, folder, normal);

	if (!copy) {
		char *real = path_real(normal);

		copy = copy_of(info, folder, real);
		free(real);
	}
	free(normal);
	return copy;
}

static size_t count_slashes(const char *text)
{
	size_t count = 0;

	for (; *text; text++)
		count += *text == '/';
	return count;
}

static char *original_of(const struct capture_info *info, const char *place, const char *target)
{
	const char *rest = strchr(place, '/');
	char *original = NULL;

	for (size_t i = 0; !original && i < info->path_count; i++) {
		char *name = copy_name(info, i);

		if (path_under(place, name) && info->paths[i].real)
			original = format_text("%s%s/../%s", info->paths[i].real, rest, target);
		free(name);
	}
	return original ?: format_text(NOWHERE);
}

/*
 * A relative target is made normal, so that any ".." comes first, where it cannot follow another
 * link. It then stays inside if it has fewer of those than the link has directories above it.
 */
char *redirect_link(const struct capture_info *info, const char *folder, const char *place,
		    const char *target)
{
	char *normal = path_normal(target), *original, *copy;
	size_t ups = 0;

	if (*target != '/' && !strstr(target, "..")) {
		free(normal);
		return format_text("%s", target);
	}
	while (path_under(normal + 3 * ups, "..") && normal[3 * ups++ + 2])
		;
	if (*normal != '/' && ups < count_slashes(place))
		return normal;
	original = *normal == '/' ? format_text("%s", normal) : original_of(info, place, normal);
	copy = copy_of_any(info, folder, original);
	free(original);
	free(normal);
	return copy ?: format_text(NOWHERE);
}

bool link_leads_out(const struct capture_info *info, uint32_t file)
{
	uint32_t top = capture_top_name(info, info->files[file].name);
	char *path, *name, *joined, *place, *target;
	bool out;

	if (top == CAPTURE_NO_NAME)
		return false;
	path = capture_file_path(info, file);
	name = copy_name(info, top);
	joined = format_text("%s/%s", name, path + strlen(info->names[top].text));
	place = path_normal(joined);
	target = redirect_link(info, "", place, info->files[file].target);
	out = !strcmp(target, NOWHERE);
	free(target);
	free(place);
	free(joined);
	free(name);
	free(path);
	return out;
}

/* A part's line is a size and an absolute path. No other line has a slash in its second word. */
int redirect_pool_set(const struct capture_info *info, const char *folder, const char *name,
		      const char *text, char **redirected)
{
	size_t size, length;
	FILE *out = need_memory(open_memstream(redirected, &size));
	int err = 0;

	for (; !err && *text; text += length) {
		size_t start = strspn(text, " \t"), end;
		char *part, *copy;

		length = strcspn(text, "\n");
		length += !!text[length];
		start += strcspn(text + start, " \t\n#");
		start += strspn(text + start, " \t");
		end = start + strcspn(text + start, " \t\r\n#");
		if (text[start] != '/') {
			fwrite(text, 1, length, out);
			continue;
		}
		part = format_text("%.*s", (int)(end - start), text + start);
		copy = copy_of_any(info, folder, part);
		if (!copy && name)
			err = eadr_fail(
				-ENOENT,
				"the pool set %s has the part %s, which --pmem does not name; name every part and replica, or their directories",
				name, part);
		fprintf(out, "%.*s%s%.*s", (int)start, text, copy ?: NOWHERE, (int)(length - end),
			text + end);
		free(part);
		free(copy);
	}
	need_memory(fclose(out) ? NULL : *redirected);
	return err;
}
