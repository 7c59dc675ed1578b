// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "step.h"
#include "user/common/process/outfile.h"
#include "user/cli/output/result.h"
#include "user/script/file.h"

/* The library splits accesses at multiples of this too, so the results are the same. */
#define PIECE 65536
/* Up to this length a store is one call, which a full disk refuses as a whole. */
#define STORE_PIECE (256 * PIECE)

static size_t piece_length(uint64_t offset, uint64_t left, size_t piece)
{
	return left <= piece ? left : piece - offset % PIECE;
}

static int check_range(const struct target *target, uint64_t offset, uint64_t length)
{
	uint64_t size = target->info.size;

	if (offset <= size && length <= size - offset)
		return 0;
	return eadr_fail(-ERANGE,
			 "%" PRIu64 " bytes at offset %" PRIu64
			 " are out of range: the region has %" PRIu64 " bytes",
			 length, offset, size);
}

static int fill(struct target *target, const struct script_step *step)
{
	uint64_t offset = step->offset, left = step->length;
	size_t size = left < STORE_PIECE ? left : STORE_PIECE;
	void *bytes = memset(need_memory(malloc(size + 1)), step->number, size);
	int err;

	do {
		size_t length = piece_length(offset, left, STORE_PIECE);

		err = eadr_store(target->region, offset, bytes, length);
		offset += length;
		left -= length;
	} while (!err && left);
	free(bytes);
	return err;
}

static int put(struct target *target, const struct script_step *step)
{
	struct script_file file;
	int err = script_file_read(step->path, target->info.size - step->offset, &file);

	if (err)
		return err;
	err = eadr_store(target->region, step->offset, file.data, file.size);
	script_file_free(&file);
	return err;
}

typedef int (*consume_fn)(const uint8_t *bytes, size_t length, uint64_t done, void *arg);

static int load_pieces(struct target *target, const struct script_step *step, consume_fn consume,
		       void *arg)
{
	static uint8_t bytes[PIECE];
	uint64_t done = 0;
	int err;

	do {
		size_t length = piece_length(step->offset + done, step->length - done, PIECE);

		err = eadr_load(target->region, step->offset + done, bytes, length);
		err = err ?: consume(bytes, length, done, arg);
		done += length;
	} while (!err && done < step->length);
	return err;
}

static int print_piece(const uint8_t *bytes, size_t length, uint64_t done, void *arg)
{
	static char hex[2 * PIECE];

	*(bool *)arg = true;
	eadr_hex_encode(bytes, length, hex);
	return fwrite(hex, 2, length, stdout) == length ? 0 : -EPIPE;
}

static int load(struct target *target, const struct script_step *step)
{
	bool printed = false;
	int err = load_pieces(target, step, print_piece, &printed);

	if (printed)
		putchar('\n');
	return ferror(stdout) ? 0 : err; /* which cli_flush() reports */
}

struct output {
	const char *path;
	FILE *file;
};

/* The file is opened late, so that a load that is refused leaves it alone. */
static int write_piece(const uint8_t *bytes, size_t length, uint64_t done, void *arg)
{
	struct output *output = arg;
	int err = output->file ? 0 : outfile_open(output->path, "w", &output->file);

	if (!err && fwrite(bytes, 1, length, output->file) != length)
		return eadr_fail_errno("cannot write to %s", output->path);
	return err;
}

static int get(struct target *target, const struct script_step *step)
{
	struct output output = { .path = step->path };
	int err = load_pieces(target, step, write_piece, &output);

	return (output.file ? outfile_close(output.file, output.path) : 0) ?: err;
}

static int compare_piece(const uint8_t *bytes, size_t length, uint64_t done, void *arg)
{
	const struct script_step *step = arg;
	char found[33] = "", wanted[33] = "";
	size_t i = 0, shown;

	while (i < length && bytes[i] == step->data[done + i])
		i++;
	if (i == length)
		return 0;
	shown = length - i < 16 ? length - i : 16;
	eadr_hex_encode(bytes + i, shown, found);
	eadr_hex_encode(step->data + done + i, shown, wanted);
	return eadr_fail(-EILSEQ, "the bytes differ at 0x%" PRIx64 ": expected %s, found %s",
			 step->offset + done + i, wanted, found);
}

static int print_stats(struct target *target)
{
	struct json_object *result = result_new();

	if (!cli_check(result_add_stats(result, target->region)))
		return result_print(result, true);
	json_object_put(result);
	return STATUS_REFUSED;
}

static int execute(struct target *target, const struct script_step *step)
{
	struct eadr_region *region = target->region;

	switch (step->verb) {
	case SCRIPT_STORE:
		return eadr_store(region, step->offset, step->data, step->length);
	case SCRIPT_FILL:
		return fill(target, step);
	case SCRIPT_PUT:
		return put(target, step);
	case SCRIPT_LOAD:
		return load(target, step);
	case SCRIPT_GET:
		return get(target, step);
	case SCRIPT_EXPECT:
		return load_pieces(target, step, compare_piece, (void *)step);
	case SCRIPT_CLWB:
		return eadr_flush(region, step->offset, step->length);
	case SCRIPT_FENCE:
		return eadr_fence(region);
	case SCRIPT_CORE:
		if (step->number >= target->info.cores)
			return eadr_fail(-EINVAL,
					 "there is no core %" PRIu64 "; the cores are 0 to %u",
					 step->number, target->info.cores - 1);
		return eadr_set_core(region, step->number);
	case SCRIPT_ARM:
		return eadr_arm(region, step->number, step->seed);
	case SCRIPT_POWERFAIL:
		return eadr_power_fail(region);
	case SCRIPT_RECOVER:
		return target_recover(target);
	case SCRIPT_STATS:
		break;
	}
	return 0;
}

/* The script goes on, since it may mean to recover and see what is left. */
static int note_lost_lines(struct target *target, const struct eadr_text *text)
{
	struct eadr_info info;

	if (cli_check(eadr_describe(target->region, &info, NULL)))
		return STATUS_REFUSED;
	if (!info.lost_lines || info.flags & EADR_INFO_POWERED)
		return STATUS_OK;
	target->lost_lines = true;
	eadr_text_fail(text,
		       "the battery ran out, and %" PRIu64 " lines were lost; recovery names them",
		       info.lost_lines);
	cli_note("%s", eadr_errmsg());
	return STATUS_OK;
}

int io_step(struct target *target, const struct eadr_text *text, const struct script_step *step)
{
	int err;

	if (step->verb == SCRIPT_STATS)
		return print_stats(target);
	err = check_range(target, step->offset, step->length) ?: execute(target, step);
	if (cli_flush())
		return STATUS_REFUSED;
	if (!err)
		return step->verb == SCRIPT_POWERFAIL ? note_lost_lines(target, text) : STATUS_OK;
	eadr_text_fail(text, "%s: %s", script_verb_word(step->verb),
		       err == -ECANCELED ? "the armed power failure cut this command short" :
					   eadr_errmsg());
	cli_note("%s", eadr_errmsg());
	if (err == -ECANCELED)
		return note_lost_lines(target, text);
	return err == -EILSEQ ? STATUS_FAULT : STATUS_REFUSED;
}
