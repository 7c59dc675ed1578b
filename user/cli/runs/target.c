// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "user/common/process/signals.h"
#include "user/common/process/outfile.h"
#include "user/cli/output/result.h"
#include "target.h"
#include "user/common/text.h"
#include "user/runs/temporary.h"

const struct option_spec key_file_option[] = {
	{ "key-file", "FILE", "the key: 32 bytes or 64 hex digits (default IMAGE.key)",
	  option_string, .offset = offsetof(struct target_options, key_file) },
	{ "chip-file", "FILE", "with an integrity tree, the trusted file (default IMAGE.chip)",
	  option_string, .offset = offsetof(struct target_options, chip_file) },
	{},
};

const struct option_spec bus_log_option[] = {
	{ "bus-log", "FILE", "record every transfer on the memory bus", option_string,
	  .offset = offsetof(struct target_options, bus_log) },
	{},
};

const char *state_word(const struct eadr_info *info)
{
	static const char *const words[] = {
		[EADR_STATE_CLEAN] = "clean",
		[EADR_STATE_RUNNING] = "running",
		[EADR_STATE_FAILED] = "failed",
	};

	return info->state < ARRAY_SIZE(words) ? words[info->state] : "unknown";
}

int target_key(const struct target_options *options, uint8_t buffer[EADR_KEY_SIZE],
	       const uint8_t **key)
{
	*key = options->key_file ? buffer : NULL;
	return *key ? cli_check(eadr_key_read(options->key_file, buffer)) : STATUS_OK;
}

int target_chip(const struct target_options *options, const char *image)
{
	if (!options->chip_file)
		return STATUS_OK;
	return cli_check(eadr_set_chip_file(image, options->chip_file));
}

void device_backing_file(const char *device, char path[PATH_MAX])
{
	char attribute[64];
	struct stat st;
	size_t length;
	FILE *file;

	path[0] = '\0';
	if (stat(device, &st) || !(S_ISCHR(st.st_mode) || S_ISBLK(st.st_mode)))
		return;
	snprintf(attribute, sizeof(attribute),
		 S_ISBLK(st.st_mode) ? "/sys/dev/block/%u:%u/device/backing_file" :
				       "/sys/dev/char/%u:%u/backing_file",
		 major(st.st_rdev), minor(st.st_rdev));
	file = fopen(attribute, "re");
	if (!file)
		return;
	length = fread(path, 1, PATH_MAX - 1, file);
	path[length - (length && path[length - 1] == '\n')] = '\0';
	fclose(file);
}

static void protect_files(const char *path, const struct target_options *options)
{
	char backing[PATH_MAX], key[PATH_MAX + 4];

	device_backing_file(path, backing);
	if (*backing)
		path = backing;
	snprintf(key, sizeof(key), "%s.key", path);
	outfile_protect(path, "the image");
	outfile_protect(key, "the image's key");
	if (options->key_file)
		outfile_protect(options->key_file, "the image's key");
	if (options->chip_file)
		outfile_protect(options->chip_file, "the image's chip file");
}

static void log_transfer(const struct eadr_transfer *transfer, void *arg)
{
	static const char *const kinds[] = {
		[EADR_TRANSFER_DATA] = "data",
		[EADR_TRANSFER_COUNTER] = "counter",
		[EADR_TRANSFER_SHADOW] = "shadow",
		[EADR_TRANSFER_META] = "meta",
	};
	char hex[2 * EADR_LINE_SIZE + 1] = "";
	struct target *target = arg;

	if (target->bus_log_errno)
		return;
	eadr_hex_encode(transfer->bytes, EADR_LINE_SIZE, hex);
	if (fprintf(target->bus_log, "%s %s 0x%" PRIx64 " %s\n", transfer->write ? "write" : "read",
		    transfer->kind < ARRAY_SIZE(kinds) ? kinds[transfer->kind] : "meta",
		    transfer->address, hex) < 0)
		target->bus_log_errno = errno;
}

static int start_bus_log(struct target *target, const struct target_options *options)
{
	if (!options || !options->bus_log)
		return STATUS_OK;
	target->bus_log_path = options->bus_log;
	if (cli_check(outfile_open(options->bus_log, "w", &target->bus_log)))
		return STATUS_REFUSED;
	outfile_protect(options->bus_log, "the bus log");
	return cli_check(eadr_watch_bus(target->region, log_transfer, target));
}

static int compare_offsets(const void *a, const void *b)
{
	const uint64_t *x = a, *y = b;

	return (*x > *y) - (*x < *y);
}

static int report_lost_lines(struct target *target, uint64_t lost)
{
	uint64_t *offsets = need_memory(calloc(lost + 1, sizeof(*offsets)));
	int count = eadr_lost_lines(target->region, offsets, lost);

	target->lost_lines = true;
	cli_note("%s: the battery ran out in the last drain; %" PRIu64
		 " lines were lost, and hold older data",
		 target->name, lost);
	if (count > 0)
		qsort(offsets, count, sizeof(*offsets), compare_offsets);
	for (int first = 0, last; first < count; first = last + 1) {
		last = first;
		while (last + 1 < count && offsets[last + 1] <= offsets[last] + EADR_LINE_SIZE)
			last++;
		cli_note("lost 0x%" PRIx64 "-0x%" PRIx64, offsets[first],
			 offsets[last] + EADR_LINE_SIZE - 1);
	}
	free(offsets);
	return count < 0 ? count : 0;
}

int target_recover(struct target *target)
{
	struct eadr_info before, after;
	int result, err = eadr_describe(target->region, &before, NULL);

	if (err)
		return err;
	result = eadr_recover(target->region);
	if (result && result != -ENODATA && result != -EILSEQ)
		return result;
	err = eadr_describe(target->region, &after, NULL);
	if (err || (result == -EILSEQ && !(after.flags & EADR_INFO_POWERED)))
		return err ?: result;
	if (result == -EILSEQ) {
		cli_note("%s: %s; 'eadr scrub' lists what cannot be read", target->name,
			 eadr_errmsg());
		target->found_change = true;
		result = before.lost_lines ? -ENODATA : 0;
	}
	if (after.unsafe_shutdowns != before.unsafe_shutdowns)
		cli_note(
			"warning: %s had an unsafe shutdown: its host was killed, and stores that were only in the caches are lost",
			target->name);
	return result ? report_lost_lines(target, after.lost_lines) : 0;
}

int target_open(struct target *target, const char *path, const struct target_options *options,
		const struct machine_options *machine)
{
	uint8_t buffer[EADR_KEY_SIZE];
	const uint8_t *key = NULL;
	int status = target_chip(options, path) ?: target_key(options, buffer, &key);

	*target = (struct target){ .name = path, .holds_signals = true };
	interrupt_hold();
	status = status ?: cli_check(eadr_open(path, key, EADR_OPEN_NO_RECOVER, &target->region));
	explicit_bzero(buffer, sizeof(buffer));
	if (status) {
		target->region = NULL;
		return target_close(target, status);
	}
	protect_files(path, options);
	status = cli_check(eadr_describe(target->region, &target->info, NULL));
	if (!status && machine)
		status = machine_options_check(machine, target->region, path);
	status = status ?: start_bus_log(target, options);
	if (!status && !(target->info.flags & EADR_INFO_DEVICE))
		status = cli_check(target_recover(target));
	return status ? target_close(target, status) : STATUS_OK;
}

int target_open_temporary(struct target *target, uint64_t size, const struct eadr_config *config,
			  const struct target_options *options)
{
	int status;

	*target = (struct target){ .name = "the temporary region" };
	if (options && options->key_file)
		return cli_error("--key-file needs a TARGET; a temporary region has a random key");
	if (options && options->chip_file)
		return cli_error("--chip-file needs a TARGET; a temporary region has no files");
	if (cli_check(temporary_open(size, config, true, &target->region)))
		return STATUS_REFUSED;
	status = cli_check(eadr_describe(target->region, &target->info, NULL));
	status = status ?: start_bus_log(target, options);
	return status ? target_close(target, status) : STATUS_OK;
}

static int close_region(struct target *target)
{
	struct eadr_info info;
	bool note = eadr_interrupted() && target->holds_signals &&
		    !eadr_describe(target->region, &info, NULL) &&
		    (info.flags & (EADR_INFO_POWERED | EADR_INFO_DEVICE)) == EADR_INFO_POWERED;
	int status = cli_check(eadr_close(target->region));

	target->region = NULL;
	if (note && !status)
		cli_note("%s was shut down cleanly", target->name);
	return status;
}

int target_close(struct target *target, int status)
{
	/* The shutdown's write-backs belong in the log. */
	if (target->region)
		status = worse_status(status, close_region(target));
	if (target->bus_log) {
		errno = target->bus_log_errno;
		status = worse_status(
			status, cli_check(outfile_close(target->bus_log, target->bus_log_path)));
	}
	target->bus_log = NULL;
	if (target->holds_signals)
		interrupt_release();
	target->holds_signals = false;
	return worse_status(status,
			    target->lost_lines || target->found_change ? STATUS_FAULT : STATUS_OK);
}
