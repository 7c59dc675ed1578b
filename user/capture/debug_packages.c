// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <json-c/json_visit.h>

#include "debug_packages.h"
#include "user/common/process/alloc.h"
#include "user/common/process/result.h"

#define UNNAMED "? ("
#define PLAIN "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-+"

/* A line of dpkg-query's is "PACKAGE[:ARCHITECTURE]: PATH". */
static bool names_code(const char *line, const char *object)
{
	const char *path = strchr(line, '/');
	char *program = format_text("bin/%s\n", object);
	bool found = path && (strstr(path, program) || strstr(path, "/lib"));

	free(program);
	return found && line[strspn(line, PLAIN)] == ':';
}

/*
 * The name has only plain characters, so the shell takes it as it is. Each pattern is matched
 * against every installed file, which is several times quicker in the C locale.
 */
static void suggest(const char *object)
{
	char *command = format_text("LC_ALL=C dpkg-query -S '*/%s' 2>/dev/null", object);
	FILE *answer = popen(command, "re");
	char line[PATH_MAX];
	bool found = false;

	while (answer && !found && fgets(line, sizeof(line), answer))
		found = names_code(line, object);
	if (found) {
		line[strspn(line, PLAIN)] = '\0';
		notify_note(
			"to name the ? frames in %s, install %s-%s and record the program again",
			object, line, strcmp(line, "libc6") ? "dbgsym" : "dbg");
	}
	if (answer)
		pclose(answer);
	free(command);
}

static int visit(struct json_object *value, int flags, struct json_object *parent, const char *key,
		 size_t *index, void *seen)
{
	const char *frame = index && json_object_is_type(value, json_type_string) ?
				    json_object_get_string(value) :
				    "";
	const char *end = strrchr(frame, '+');
	char *object;

	if (strncmp(frame, UNNAMED, strlen(UNNAMED)) || !end)
		return JSON_C_VISIT_RETURN_CONTINUE;
	frame += strlen(UNNAMED);
	object = format_text("%.*s", (int)(end - frame), frame);
	if (*object && !object[strspn(object, PLAIN)] &&
	    !json_object_object_get_ex(seen, object, NULL)) {
		json_object_object_add(seen, object, NULL);
		suggest(object);
	}
	free(object);
	return JSON_C_VISIT_RETURN_CONTINUE;
}

void suggest_debug_packages(struct json_object *result)
{
	struct json_object *seen = result_new();

	json_c_visit(result, 0, visit, seen);
	json_object_put(seen);
}
