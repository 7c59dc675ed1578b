// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A script of "eadr io", held in memory so that it can run many times. It prints nothing. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "user/script/script.h"
#include "user/script/file.h"
#include "subject.h"
#include "user/common/process/notify.h"

#define PAGE 4096
#define PIECE 65536
#define MAX_REGION (1ULL << 40)

struct loaded_step {
	struct script_step step; /* a put is kept as a store */
	uint64_t line;
};

struct script_subject {
	struct subject subject;
	char *name;
	struct loaded_step *steps;
	size_t count, current;
	char mismatch[256];
	uint8_t store[PIECE];
};

static void compare_store(struct script_subject *self, uint64_t done, size_t length)
{
	const struct loaded_step *loaded = &self->steps[self->current];

	for (size_t i = 0; i < length && !*self->mismatch; i++)
		if (self->store[i] != loaded->step.data[done + i])
			snprintf(self->mismatch, sizeof(self->mismatch),
				 "the expect in line %" PRIu64 " found %02x at 0x%" PRIx64
				 ", and not %02x",
				 loaded->line, self->store[i], loaded->step.offset + done + i,
				 loaded->step.data[done + i]);
}

static int run_in_pieces(struct script_subject *self, struct eadr_region *region,
			 const struct script_step *step)
{
	uint64_t done = 0;
	int err;

	do {
		uint64_t offset = step->offset + done, length = step->length - done;

		if (length > PIECE)
			length = PIECE - offset % PIECE;
		if (step->verb == SCRIPT_FILL)
			err = eadr_store(region, offset, memset(self->store, step->number, length),
					 length);
		else
			err = eadr_load(region, offset, self->store, length);
		if (!err && step->verb == SCRIPT_EXPECT)
			compare_store(self, done, length);
		done += length;
	} while (!err && done < step->length);
	return err;
}

static int run_step(struct script_subject *self, struct eadr_region *region,
		    const struct script_step *step)
{
	int err;

	switch (step->verb) {
	case SCRIPT_STORE:
		return eadr_store(region, step->offset, step->data, step->length);
	case SCRIPT_FILL:
	case SCRIPT_LOAD:
	case SCRIPT_GET:
	case SCRIPT_EXPECT:
		return run_in_pieces(self, region, step);
	case SCRIPT_CLWB:
		return eadr_flush(region, step->offset, step->length);
	case SCRIPT_FENCE:
		return eadr_fence(region);
	case SCRIPT_CORE:
		return eadr_set_core(region, step->number);
	case SCRIPT_POWERFAIL:
		return eadr_power_fail(region);
	case SCRIPT_RECOVER:
		/* The explorer counts lost lines as a failure. */
		err = eadr_recover(region);
		return err == -ENODATA ? 0 : err;
	default:
		return 0;
	}
}

static int set_up_script(struct eadr_region *region, void *arg)
{
	struct script_subject *self = arg;

	*self->mismatch = '\0';
	self->current = 0;
	return 0;
}

static int run_script(struct eadr_region *region, void *arg)
{
	struct script_subject *self = arg;

	for (size_t i = 0; i < self->count; i++) {
		const struct loaded_step *loaded = &self->steps[i];
		int err;

		self->current = i;
		err = run_step(self, region, &loaded->step);
		if (err)
			return eadr_fail(err, "%s:%" PRIu64 ": %s", self->name, loaded->line,
					 eadr_errmsg());
	}
	return 0;
}

static const char *check_script(struct eadr_region *region, void *arg)
{
	const struct script_subject *self = arg;

	return *self->mismatch ? self->mismatch : NULL;
}

static void locate_script(const struct subject *subject, char *text, size_t size)
{
	const struct script_subject *self = (const struct script_subject *)subject;

	snprintf(text, size, "%s:%" PRIu64, self->name, self->steps[self->current].line);
}

static void free_script(struct subject *subject)
{
	struct script_subject *self = (struct script_subject *)subject;

	for (size_t i = 0; i < self->count; i++)
		free((void *)self->steps[i].step.data);
	free(self->steps);
	free(self->name);
	free(self);
}

static void *copy_of(const void *data, size_t length)
{
	void *copy = need_memory(malloc(length + 1));

	return length ? memcpy(copy, data, length) : copy;
}

static int load_data(const struct eadr_text *text, struct script_step *step)
{
	struct script_file file;

	if (step->verb != SCRIPT_PUT) {
		bool has_data = step->verb == SCRIPT_STORE || step->verb == SCRIPT_EXPECT;

		step->data = has_data ? copy_of(step->data, step->length) : NULL;
		return 0;
	}
	if (script_file_read(step->path, MAX_REGION - step->offset, &file))
		return eadr_text_fail(text, "put: %s", eadr_errmsg());
	step->verb = SCRIPT_STORE;
	step->length = file.size;
	step->data = copy_of(file.data, file.size);
	script_file_free(&file);
	return 0;
}

static int load_step(struct script_subject *self, const struct eadr_text *text,
		     struct script_step step)
{
	struct subject *subject = &self->subject;
	int err;

	if (step.verb == SCRIPT_ARM)
		return eadr_text_fail(text, "arm: crashtest arms the failures itself; see --at");
	if (step.offset > MAX_REGION || step.length > MAX_REGION - step.offset)
		return eadr_text_fail(text, "the access is out of range: no region has over 1 TiB");
	if (step.verb == SCRIPT_CORE && step.number >= UINT16_MAX)
		return eadr_text_fail(text, "there is no core %" PRIu64, step.number);
	err = load_data(text, &step);
	if (err)
		return err;
	if (!(self->count & (self->count - 1)))
		self->steps = need_memory(
			reallocarray(self->steps, 2 * self->count + 1, sizeof(*self->steps)));
	self->steps[self->count++] = (struct loaded_step){ step, eadr_text_line(text) };
	if (step.offset + step.length > subject->size)
		subject->size = (step.offset + step.length + PAGE - 1) / PAGE * PAGE;
	if (step.verb == SCRIPT_CORE && step.number >= subject->cores)
		subject->cores = step.number + 1;
	return 0;
}

static int read_script(struct script_subject *self, struct eadr_text *text)
{
	struct script_step step;
	int more, err = 0;

	self->name = need_memory(strdup(eadr_text_name(text)));
	while (!err && (more = script_next(text, &step)))
		err = more < 0 ? more : load_step(self, text, step);
	if (!err && !self->count)
		return eadr_fail(-EINVAL, "%s has no commands, so there is nothing to test",
				 self->name);
	return err;
}

int subject_from_script(const char *path, struct subject **subject)
{
	struct script_subject *self;
	struct eadr_text *text;
	int err = eadr_text_open(path, SCRIPT_MAX_LINE, &text);

	if (err)
		return err;
	self = need_memory(calloc(1, sizeof(*self)));
	self->subject = (struct subject){
		.setup = set_up_script,
		.run = run_script,
		.check = check_script,
		.locate = locate_script,
		.free = free_script,
		.size = PAGE,
		.cores = 1,
	};
	err = read_script(self, text);
	eadr_text_close(text);
	if (err)
		free_script(&self->subject);
	else
		*subject = &self->subject;
	return err;
}
