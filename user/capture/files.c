// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "files.h"
#include "user/common/process/alloc.h"

/* No path is deeper, so this also ends a loop in a damaged capture. */
#define MAX_DEPTH (PATH_MAX / 2)

void capture_add_file(struct capture_info *info)
{
	reserve(&info->files, &info->file_room, info->file_count + 1, sizeof(*info->files));
	info->files[info->file_count++] =
		(struct capture_file){ .name = CAPTURE_NO_NAME, .first_name = CAPTURE_NO_NAME };
}

/* Returns the name's key in the table, or the key that it would get. */
static uint64_t look_up(const struct capture_info *info, uint32_t directory, const char *text,
			uint32_t *number)
{
	uint64_t key = eadr_digest_text(eadr_scramble(directory), text);
	const struct eadr_entry *entry;

	for (; (entry = eadr_table_find(&info->name_numbers, key)); key++) {
		const struct capture_name *name = &info->names[entry->value];

		if (name->directory == directory && !strcmp(name->text, text))
			break;
	}
	*number = entry ? entry->value : CAPTURE_NO_NAME;
	return key;
}

uint32_t capture_find_name(const struct capture_info *info, uint32_t directory, const char *text)
{
	uint32_t number;

	look_up(info, directory, text, &number);
	return number;
}

uint32_t capture_add_name(struct capture_info *info, uint32_t directory, const char *text)
{
	uint32_t number, next = CAPTURE_NO_NAME;
	uint64_t key = look_up(info, directory, text, &number);

	if (number != CAPTURE_NO_NAME)
		return number;
	number = info->name_count++;
	if (directory != CAPTURE_NO_FILE) {
		need_memory(eadr_table_enter(&info->name_numbers, key, number));
		next = info->files[directory].first_name;
		info->files[directory].first_name = number;
	}
	reserve(&info->names, &info->name_room, info->name_count, sizeof(*info->names));
	info->names[number] = (struct capture_name){ directory, CAPTURE_NO_FILE, next,
						     need_memory(strdup(text)) };
	return number;
}

static uint32_t parent_of(const struct capture_info *info, uint32_t name)
{
	return info->files[info->names[name].directory].name;
}

uint32_t capture_top_name(const struct capture_info *info, uint32_t name)
{
	for (int depth = 0; name != CAPTURE_NO_NAME && depth < MAX_DEPTH; depth++) {
		if (name < info->path_count)
			return name;
		name = parent_of(info, name);
	}
	return CAPTURE_NO_NAME;
}

char *capture_name_path(const struct capture_info *info, uint32_t name)
{
	char *path;

	if (capture_top_name(info, name) == CAPTURE_NO_NAME)
		return format_text("a file with no name");
	for (path = format_text("%s", info->names[name].text); name >= info->path_count;) {
		const char *above;
		char *below = path;

		name = parent_of(info, name);
		above = info->names[name].text;
		path = format_text("%s%s%s", above,
				   *above && above[strlen(above) - 1] == '/' ? "" : "/", below);
		free(below);
	}
	return path;
}

char *capture_file_path(const struct capture_info *info, uint32_t file)
{
	return capture_name_path(info, file < info->path_count ? file : info->files[file].name);
}

void capture_info_free(struct capture_info *info)
{
	for (size_t i = 0; i < info->path_count; i++)
		free(info->paths[i].real);
	for (size_t i = 0; i < info->file_count; i++)
		free(info->files[i].target);
	for (size_t i = 0; i < info->name_count; i++)
		free(info->names[i].text);
	for (char **word = info->argv; word && *word; word++)
		free(*word);
	free(info->argv);
	free(info->files);
	free(info->names);
	free(info->mismatch);
	eadr_table_free(&info->name_numbers);
}
