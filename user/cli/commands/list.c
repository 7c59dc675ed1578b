// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "info.h"
#include "user/cli/runs/target.h"

#define CLASS_DIRECTORY "/sys/class/misc"
#define ROW_FORMAT "%-12s %-13s %-14s %10s  %-8s %-4s %s\n"

static int is_region(const struct dirent *entry)
{
	return !strncmp(entry->d_name, "eadr", 4) && isdigit((unsigned char)entry->d_name[4]);
}

static void print_row(const char *device, const struct eadr_info *info, bool first)
{
	char size[SIZE_TEXT], backing[PATH_MAX];

	if (first)
		printf(ROW_FORMAT, "DEVICE", "SCHEME", "MODEL", "SIZE", "STATE", "DAX", "IMAGE");
	device_backing_file(device, backing);
	printf(ROW_FORMAT, device, info->scheme, info->model, format_size(info->size, size),
	       state_word(info), info->flags & EADR_INFO_DAX ? "yes" : "no", backing);
}

static int list_device(const char *name, struct json_object *devices, bool json)
{
	char device[NAME_MAX + 8], entry[NAME_MAX + sizeof(CLASS_DIRECTORY) + 1];
	struct json_object *result;
	struct eadr_info info;
	int err;

	snprintf(device, sizeof(device), "/dev/%s", name);
	snprintf(entry, sizeof(entry), CLASS_DIRECTORY "/%s", name);
	err = eadr_inspect(device, &info, NULL);
	if (err) /* It is no error if it has just been detached. */
		return access(entry, F_OK) ? STATUS_OK : cli_check(err);
	if (!json)
		print_row(device, &info, !json_object_array_length(devices));
	result = result_new();
	result_add_string(result, "device", device);
	result_add_info(result, device, &info);
	json_object_array_add(devices, result);
	return STATUS_OK;
}

static int run_list(int argc, char **argv)
{
	bool json = false;
	const struct option_group groups[] = { { json_option, &json }, {} };
	struct json_object *result, *devices;
	struct dirent **entries = NULL;
	struct operands operands;
	int count, status = options_parse(&list_command, groups, argc, argv, &operands);

	if (status)
		return status;
	count = scandir(CLASS_DIRECTORY, &entries, is_region, versionsort);
	if (count < 0 && errno != ENOENT)
		return cli_errno("cannot read " CLASS_DIRECTORY);
	result = result_new();
	devices = need_memory(json_object_new_array());
	json_object_object_add(result, "devices", devices);
	for (int i = 0; i < count; i++) {
		status = worse_status(status, list_device(entries[i]->d_name, devices, json));
		free(entries[i]);
	}
	free(entries);
	if (json)
		return worse_status(status, result_print(result, true));
	if (count <= 0)
		cli_note("no image is attached%s", access(CLASS_DIRECTORY "/eadr-control", F_OK) ?
							   "; the module is not loaded" :
							   "");
	json_object_put(result);
	return status;
}

const struct command list_command = {
	.name = "list",
	.summary = "List the attached devices",
	.usage = "[--json]",
	.example = "eadr list\n",
	.run = run_list,
};
