// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Cuts the power under each scheme and model, and reports what was seen. */
#include <errno.h>
#include <string.h>

#include "sections.h"

#define FAILURES 20
#define EVENTS_APART 97

struct observation {
	uint64_t leaked_lines;
	uint64_t losses; /* failures after which committed work was gone or damaged */
};

static void look_for_plaintext(const struct eadr_transfer *transfer, void *arg)
{
	struct observation *seen = arg;

	seen->leaked_lines += transfer->write && memmem(transfer->bytes, EADR_LINE_SIZE,
							WORKLOAD_MARKER, strlen(WORKLOAD_MARKER));
}

static int fail_and_check(struct workload *workload, struct eadr_region *region, uint64_t events,
			  struct observation *seen)
{
	struct workload_verdict verdict;
	int err = eadr_watch_bus(region, look_for_plaintext, seen);

	if (err)
		return err;
	if (workload_setup(workload, region))
		return eadr_fail(-EINVAL, "%s", workload->message);
	err = eadr_arm(region, events, events);
	if (err)
		return err;
	if (workload_run(workload, region) != -ECANCELED)
		return eadr_fail(-EINVAL, "the power did not fail as armed: %s", workload->message);
	err = eadr_recover(region);
	if (err && err != -ENODATA)
		return err;
	err = workload_check(workload, region, &verdict);
	if (err && err != -EBADMSG)
		return eadr_fail(-EINVAL, "%s", verdict.message);
	seen->losses += !!err;
	return 0;
}

static int observe(const struct eadr_config *config, uint64_t seed, struct json_object *row)
{
	struct observation seen = {};
	int err = 0;

	for (unsigned int i = 0; !err && i < FAILURES; i++) {
		struct workload workload = { .options = WORKLOAD_DEFAULTS };
		struct eadr_region *region;
		uint64_t size;

		workload.options.name = workload_name(i % WORKLOADS);
		workload.options.items = 100;
		workload.options.threads = 2;
		workload.options.seed = seed;
		if (workload_region_size(&workload, &size))
			return eadr_fail(-EINVAL, "%s", workload.message);
		err = temporary_open(size, config, false, &region);
		if (err)
			return err;
		err = fail_and_check(&workload, region, (i + 1) * EVENTS_APART, &seen);
		err = temporary_close(region, err);
	}
	result_add_u64(row, "power_failures", FAILURES);
	result_add_u64(row, "leaked_lines", seen.leaked_lines);
	result_add_u64(row, "losses", seen.losses);
	return err;
}

/* A value of "dilemma" gets a row only where it is what makes the machine possible. */
static int observe_cell(const char *scheme, const char *model, uint64_t seed,
			struct json_object *rows)
{
	static const char *const dilemmas[] = { "refuse", "leak", "drop" };
	struct eadr_config *config;
	int err = preset_config("tiny", scheme, model, &config);

	for (size_t i = 0; !err && i < ARRAY_SIZE(dilemmas); i++) {
		struct json_object *row;
		struct eadr_cost cost;
		bool refused;

		refused = eadr_config_set(config, "dilemma", dilemmas[i]) ||
			  eadr_get_cost(config, &cost);
		if (refused && i)
			break;
		row = result_new();
		json_object_array_add(rows, row);
		result_add_string(row, "scheme", scheme);
		result_add_string(row, "model", model);
		result_add_string(row, "dilemma", dilemmas[i]);
		result_add_string(row, "refusal", refused ? eadr_errmsg() : "");
		if (!refused)
			err = observe(config, seed, row);
		if (!refused && !i)
			break;
	}
	eadr_config_free(config);
	return err;
}

int matrix_observe(const struct study *study, struct json_object *rows)
{
	int err = 0;

	for (unsigned int i = 0; eadr_scheme_name(i); i++)
		for (unsigned int j = 0; !err && eadr_model_name(j); j++)
			err = observe_cell(eadr_scheme_name(i), eadr_model_name(j), study->seed,
					   rows);
	return err;
}

static void write_cell(struct page *page, struct json_object *row)
{
	double leaks = row_number(row, "leaked_lines"), losses = row_number(row, "losses");

	if (!row)
		page_cell(page, "·");
	else if (*row_text(row, "refusal"))
		page_cell(page, "refused");
	else
		page_marked_cell(page, leaks || losses ? MARK_BAD : MARK_GOOD,
				 "%.0f leaked, %.0f lost", leaks, losses);
}

static bool is_line(struct json_object *row, struct json_object *other)
{
	return !strcmp(row_text(row, "scheme"), row_text(other, "scheme")) &&
	       !strcmp(row_text(row, "dilemma"), row_text(other, "dilemma"));
}

/* The first row on the table's line of @line, under @model if that is given. */
static struct json_object *find(struct json_object *rows, struct json_object *line,
				const char *model)
{
	for (size_t i = 0; i < json_object_array_length(rows); i++) {
		struct json_object *row = json_object_array_get_idx(rows, i);

		if (is_line(row, line) && (!model || !strcmp(row_text(row, "model"), model)))
			return row;
	}
	return NULL;
}

void write_matrix(struct page *page, struct json_object *rows)
{
	page_topic(page, "matrix", "Schemes and execution models");
	page_paragraph(
		page,
		"Each cell is %d power failures in mid-run, over the five workloads on two cores of the tiny machine. It counts the lines of plaintext that were seen going to NVM, and the failures after which committed work was lost or damaged. matrix.csv has the reason for each refusal.",
		FAILURES);
	page_table(page, "Scheme");
	for (unsigned int j = 0; eadr_model_name(j); j++)
		page_cell(page, "%s", eadr_model_name(j));
	for (size_t i = 0; i < json_object_array_length(rows); i++) {
		struct json_object *line = json_object_array_get_idx(rows, i);
		const char *scheme = row_text(line, "scheme"), *dilemma = row_text(line, "dilemma");

		if (find(rows, line, NULL) != line)
			continue;
		page_row(page);
		if (strcmp(dilemma, "refuse"))
			page_cell(page, "%s, dilemma=%s", scheme, dilemma);
		else
			page_cell(page, "%s%s", scheme, scheme_is_ours(scheme) ? " (ours)" : "");
		for (unsigned int j = 0; eadr_model_name(j); j++)
			write_cell(page, find(rows, line, eadr_model_name(j)));
	}
}
