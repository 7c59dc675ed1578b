// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "comparison.h"
#include "user/results/rows.h"

#define BASELINE "none"
#define OUR_SCHEMES "sepencr-" /* how their names start */
#define CYCLES_PER_MS 2e6
#define PJ_PER_MJ 1e9

static int add_scheme(struct comparison *comparison, const struct machine_options *options)
{
	struct compared_scheme *compared = &comparison->schemes[comparison->count];
	char scheme[EADR_NAME_SIZE];
	int status = machine_config(options, &compared->config);

	status = status ?: cli_check(eadr_config_get(compared->config, "scheme", scheme));
	if (!status && strcmp(scheme, options->scheme))
		status = cli_error("--set: compare runs every scheme; use run or replay for one");
	/* A tree covers counters, which the baseline does not have. */
	if (!status && !strcmp(scheme, BASELINE))
		status = cli_check(eadr_config_set(compared->config, "integrity", "none"));
	if (!status && !eadr_get_cost(compared->config, &compared->cost)) {
		compared->row = result_new();
		comparison->count++;
		return STATUS_OK;
	}
	if (!status && !comparison->count)
		status = cli_error("%s", eadr_errmsg());
	else if (!status)
		cli_note("%s is left out: %s", scheme, eadr_errmsg());
	eadr_config_free(compared->config);
	return status;
}

int comparison_start(struct comparison *comparison, const struct machine_options *options)
{
	struct machine_options one = *options;
	int status;

	comparison->count = 0;
	one.scheme = BASELINE;
	status = add_scheme(comparison, &one);
	for (unsigned int i = 0; !status && i + 1 < COMPARISON_MAX_SCHEMES; i++) {
		one.scheme = eadr_scheme_name(i);
		if (!one.scheme)
			break;
		if (strcmp(one.scheme, BASELINE))
			status = add_scheme(comparison, &one);
	}
	return status;
}

/* The run's own statistics were taken before, and so leave out the drain's traffic. */
static int update_power_stats(struct eadr_region *region, struct json_object *row)
{
	struct json_object *after = result_new();
	struct json_object_iter field;
	int err = result_add_stats(after, region);

	json_object_object_foreachC(after, field)
		if (!strncmp(field.key, "drain", 5) || !strncmp(field.key, "recovery", 8))
			json_object_object_add(row, field.key, json_object_get(field.val));
	json_object_put(after);
	return err;
}

int comparison_crash(const struct compared_scheme *compared, struct eadr_region *region,
		     struct json_object *row)
{
	int err = eadr_power_fail(region) ?: eadr_recover(region);

	if (err && err != -ENODATA)
		return err;
	err = update_power_stats(region, row) ?: result_add_machine(row, region);
	if (err)
		return err;
	result_add_double(row, "drain_mj", row_number(row, "drain_pj") / PJ_PER_MJ);
	result_add_double(row, "recovery_ms",
			  row_number(row, "recovery_paper_cycles") / CYCLES_PER_MS);
	result_add_double(row, "full_recovery_ms",
			  row_number(row, "recovery_cycles") / CYCLES_PER_MS);
	result_add_double(row, "worst_drain_mj", compared->cost.total_mj);
	result_add_double(row, "worst_recovery_ms", compared->cost.recovery_ms);
	/* Like the measured drain, and unlike the paper's table, this has the tags and the WPQ. */
	result_add_double(row, "worst_full_drain_mj",
			  compared->cost.battery_mj + compared->cost.wpq_mj);
	return 0;
}

static bool is_ours(struct json_object *row)
{
	return !strncmp(row_text(row, "scheme"), OUR_SCHEMES, strlen(OUR_SCHEMES));
}

/* A job with nothing to do is not slowed down. */
static double slowdown(const struct comparison *comparison, struct json_object *row)
{
	double baseline = row_number(comparison->schemes[0].row, "cycles");

	return baseline ? row_number(row, "cycles") / baseline : 1;
}

static int print_json(const struct comparison *comparison)
{
	struct json_object *result = result_new(), *rows = need_memory(json_object_new_array());

	for (size_t i = 0; i < comparison->count; i++) {
		struct json_object *row = comparison->schemes[i].row;

		result_add_double(row, "slowdown", slowdown(comparison, row));
		result_add_bool(row, "ours", is_ours(row));
		json_object_array_add(rows, json_object_get(row));
	}
	result_add_string(result, "baseline", BASELINE);
	json_object_object_add(result, "schemes", rows);
	return result_print(result, true);
}

static int print_table(const struct comparison *comparison)
{
	bool ours = false, unbounded = false;

	printf("%-51s  %-19s  %s\n", "", "Drain energy, mJ", "Recovery, ms");
	printf("%-15s %-13s %9s %11s  %9s %9s  %8s %8s\n", "Scheme", "Model", "Slowdown",
	       "NVM writes", "at end", "worst", "at end", "worst");
	for (size_t i = 0; i < comparison->count; i++) {
		struct json_object *row = comparison->schemes[i].row;
		char name[EADR_NAME_SIZE + 1], worst[32] = "-";

		snprintf(name, sizeof(name), "%s%s", row_text(row, "scheme"),
			 is_ours(row) ? "*" : "");
		ours |= is_ours(row);
		if (row_number(row, "recovery_ms") <= row_number(row, "worst_recovery_ms"))
			snprintf(worst, sizeof(worst), "%.3f",
				 row_number(row, "worst_recovery_ms"));
		else
			unbounded = true;
		printf("%-15s %-13s %9.3f %11s  %9.4f %9.4f  %8.3f %8s\n", name,
		       row_text(row, "model"), slowdown(comparison, row),
		       row_text(row, "nvm_writes"), row_number(row, "drain_mj"),
		       row_number(row, "worst_full_drain_mj"), row_number(row, "recovery_ms"),
		       worst);
	}
	if (comparison->program_status)
		printf("THE PROGRAM FAILED, with status %d, so these figures are not of a normal run.\n",
		       comparison->program_status);
	puts("Both energies include the tags and the WPQ. 'eadr cost' counts as the paper does.");
	if (unbounded)
		puts("- This recovery does more than read a shadow area, which is all that the worst case counts.");
	if (ours)
		puts("* Ours, and not in the paper.");
	return cli_flush();
}

int comparison_print(const struct comparison *comparison, bool json)
{
	int status = json ? print_json(comparison) : print_table(comparison);

	for (size_t i = 0; i < comparison->count; i++) {
		struct json_object *row = comparison->schemes[i].row;

		if (row_number(row, "drain_lost_lines") > 0) {
			cli_note("%s: the drain lost %s lines", row_text(row, "scheme"),
				 row_text(row, "drain_lost_lines"));
			status = worse_status(status, STATUS_FAULT);
		}
	}
	return status;
}

void comparison_free(struct comparison *comparison)
{
	for (size_t i = 0; i < comparison->count; i++) {
		eadr_config_free(comparison->schemes[i].config);
		json_object_put(comparison->schemes[i].row);
	}
}
