// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Each run's cycles over those of its baseline, and their geometric means over the workloads. */
#include <errno.h>
#include <math.h>
#include <string.h>

#include "report.h"

/* A scheme brings its own values of these, so a row and its baseline cannot always share them. */
static const char *const scheme_keys[] = { "model", "integrity", "pool.size" };

struct pairing {
	const char *scheme; /* the baseline's */
	char model[EADR_NAME_SIZE]; /* its default; "" if this eadr has no such scheme */
	struct json_object *shapes;
	size_t paired, unpaired, other_tree;
};

static void find_default_model(struct pairing *pairing)
{
	struct eadr_config *config = NULL;

	if (eadr_config_new(NULL, &config) || eadr_config_set(config, "scheme", pairing->scheme) ||
	    eadr_config_get(config, "model", pairing->model))
		pairing->model[0] = '\0';
	eadr_config_free(config);
}

static bool agree(struct json_object *a, struct json_object *b, const char *key)
{
	return !strcmp(row_text(a, key), row_text(b, key));
}

/* How well @candidate suits @row as its baseline; 0 is not at all. */
static unsigned int suitability(const struct pairing *pairing, struct json_object *candidate,
				struct json_object *row)
{
	unsigned int score = 1;

	if (strcmp(row_text(candidate, "scheme"), pairing->scheme) ||
	    !(row_number(candidate, "cycles") > 0))
		return 0;
	if (!agree(candidate, row, "model") && strcmp(row_text(candidate, "model"), pairing->model))
		return 0;
	for (size_t i = 0; i < ARRAY_SIZE(scheme_keys); i++)
		score = 2 * score + agree(candidate, row, scheme_keys[i]);
	return score;
}

/* Sets @baseline to NULL if @group has none for @row. */
static int find_baseline(const struct pairing *pairing, struct json_object *group,
			 struct json_object *row, struct json_object **baseline)
{
	struct json_object *candidate, *rival = NULL;
	unsigned int best = 0;

	*baseline = NULL;
	for_each_row(candidate, group) {
		unsigned int score = suitability(pairing, candidate, row);

		if (score > best) {
			best = score;
			*baseline = candidate;
			rival = NULL;
		} else if (score && score == best && !agree(candidate, *baseline, "cycles")) {
			rival = candidate;
		}
	}
	if (!rival)
		return 0;
	return eadr_fail(
		-EINVAL,
		"--relative-to: two rows of %s could be the baseline of '%s' under %s, with %s and %s cycles; leave one out",
		pairing->scheme, field_text(row, "workload"), row_text(row, "scheme"),
		row_text(*baseline, "cycles"), row_text(rival, "cycles"));
}

/* Replaces the row at @index of @rows. A slowdown that it had was against something else. */
static int add_slowdown(struct pairing *pairing, struct json_object *group,
			struct json_object *rows, size_t index)
{
	struct json_object *row = json_object_array_get_idx(rows, index), *baseline, *whole;
	double cycles = row_number(row, "cycles");
	int err;

	if (isnan(cycles))
		return 0;
	err = find_baseline(pairing, group, row, &baseline);
	if (err)
		return err;
	whole = row_unpack(row);
	json_object_object_del(whole, SLOWDOWN);
	if (baseline) {
		result_add_double(whole, SLOWDOWN, cycles / row_number(baseline, "cycles"));
		pairing->paired++;
		pairing->other_tree += !agree(row, baseline, "integrity");
	} else {
		pairing->unpaired++;
	}
	json_object_array_put_idx(rows, index, row_pack(whole, pairing->shapes));
	json_object_put(whole);
	return 0;
}

int add_slowdowns_against(struct json_object *rows, const char *scheme)
{
	struct pairing pairing = { .scheme = scheme, .shapes = result_new() };
	struct fields shared = varying_parameters(rows);
	struct json_object *groups, *row;
	int err = 0;

	find_default_model(&pairing);
	fields_remove(&shared, "scheme");
	for (size_t i = 0; i < ARRAY_SIZE(scheme_keys); i++)
		fields_remove(&shared, scheme_keys[i]);
	groups = group_rows(rows, &shared);
	for (size_t i = 0; !err && (row = json_object_array_get_idx(rows, i)); i++)
		if (!is_crashtest(row))
			err = add_slowdown(&pairing, group_of(groups, row, &shared), rows, i);
	json_object_put(groups);
	json_object_put(pairing.shapes);
	if (err)
		return err;
	if (!pairing.paired)
		return eadr_fail(
			-EINVAL,
			"--relative-to: no row has the scheme '%s', and more than 0 cycles",
			scheme);
	if (pairing.unpaired)
		notify_warning(
			"%zu rows have no slowdown, since no row of %s with more than 0 cycles has their other parameters",
			pairing.unpaired, scheme);
	if (pairing.other_tree)
		notify_note("%zu rows differ from their baseline in 'integrity' too",
			    pairing.other_tree);
	return 0;
}

/* Rows of one workload that differ in no parameter count as one, as they do in a figure. */
static double mean_log(struct json_object *workloads)
{
	struct json_object_iter workload;
	double sum = 0;

	json_object_object_foreachC(workloads, workload) {
		struct json_object *row;
		double total = 0;

		for_each_row(row, workload.val)
			total += row_number(row, SLOWDOWN);
		sum += log(total / json_object_array_length(workload.val));
	}
	return sum / json_object_object_length(workloads);
}

static struct json_object *new_mean(struct json_object *sample, const struct fields *parameters,
				    double slowdown)
{
	struct json_object *mean = result_new(), *whole = row_unpack(sample), *value;

	result_add_string(mean, "workload", GEOMEAN);
	for (size_t i = 0; i < parameters->count; i++)
		if (json_object_object_get_ex(whole, parameters->names[i], &value))
			json_object_object_add(mean, parameters->names[i], json_object_get(value));
	result_add_double(mean, SLOWDOWN, slowdown);
	json_object_put(whole);
	return mean;
}

/* The parameters that a mean has: not those that go with the workload, such as a trace's format. */
static struct fields mean_parameters(struct json_object *rows)
{
	struct fields parameters = parameter_fields(), varying = varying_parameters(rows);

	for (size_t i = 0; i < varying.count; i++)
		if (strcmp(varying.names[i], "scheme") &&
		    !divides(rows, only_field("workload"), varying.names[i]))
			fields_remove(&parameters, varying.names[i]);
	return parameters;
}

void add_geomeans(struct json_object *all, struct json_object *means)
{
	struct json_object *rows = rows_with_number(all, SLOWDOWN), *groups;
	struct fields workload = only_field("workload"), parameters = mean_parameters(rows);
	size_t count = count_groups(rows, &workload), incomplete = 0;
	struct json_object_iter group;

	groups = count > 1 ? group_rows(rows, &parameters) : result_new();
	json_object_object_foreachC(groups, group) {
		struct json_object *workloads = group_rows(group.val, &workload);

		/* Means over different sets of workloads could not be compared. */
		if ((size_t)json_object_object_length(workloads) == count)
			json_object_array_add(means, new_mean(first_row(group.val), &parameters,
							      exp(mean_log(workloads))));
		else
			incomplete++;
		json_object_put(workloads);
	}
	if (incomplete)
		notify_warning(
			"%zu geometric means are left out, since they lack some of the %zu workloads",
			incomplete, count);
	json_object_put(groups);
	json_object_put(rows);
}
