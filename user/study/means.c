// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <string.h>

#include "means.h"

#define CAUSE_PREFIX "cycles_"

double study_value(const struct study *study, struct point point, unsigned int workload,
		   const char *key)
{
	return row_number(study_row(study, point, workload), key);
}

double study_mean(const struct study *study, struct point point, const char *key)
{
	double sum = 0;

	for (unsigned int i = 0; i < WORKLOADS; i++)
		sum += study_value(study, point, i, key);
	return sum / WORKLOADS;
}

double per_transaction(const struct study *study, struct point point, const char *key)
{
	return study_mean(study, point, key) / study_mean(study, point, "ops") / point.threads;
}

double mean_ratio(const struct study *study, struct point point, struct point other,
		  const char *key)
{
	double sum = 0;

	for (unsigned int i = 0; i < WORKLOADS; i++)
		sum += study_value(study, point, i, key) / study_value(study, other, i, key);
	return sum / WORKLOADS;
}

double slowdown(const struct study *study, struct point point, unsigned int workload)
{
	return study_value(study, point, workload, "cycles") /
	       study_value(study, baseline_of(point), workload, "cycles");
}

double mean_slowdown(const struct study *study, struct point point)
{
	return mean_ratio(study, point, baseline_of(point), "cycles");
}

bool is_cause(const char *key)
{
	return !strncmp(key, CAUSE_PREFIX, strlen(CAUSE_PREFIX));
}

const char *cause_label(const char *key)
{
	static const char *const labels[][2] = {
		{ "compute", "instructions" },
		{ "branch", "branches" },
		{ "sync", "other threads" },
		{ "l1", "L1" },
		{ "l2", "L2" },
		{ "l3", "L3" },
		{ "nvm", "NVM reads" },
		{ "counter", "counters" },
		{ "aes", "AES" },
		{ "xor", "XOR" },
		{ "wpq", "full WPQ" },
		{ "fence", "fences" },
		{ "cleaning", "early write-backs" },
	};

	key += strlen(CAUSE_PREFIX);
	for (size_t i = 0; i < ARRAY_SIZE(labels); i++)
		if (!strcmp(key, labels[i][0]))
			return labels[i][1];
	return key;
}

static double core_cycles(struct json_object *row)
{
	struct json_object_iter field;
	double sum = 0;

	json_object_object_foreachC(row, field)
		if (is_cause(field.key))
			sum += json_object_get_double(field.val);
	return sum;
}

double cause_share(const struct study *study, struct point point, const char *key)
{
	double sum = 0;

	for (unsigned int i = 0; i < WORKLOADS; i++)
		sum += study_value(study, point, i, key) /
		       core_cycles(study_row(study, baseline_of(point), i));
	return sum / WORKLOADS;
}

double cause_added(const struct study *study, struct point point, const char *key)
{
	return cause_share(study, point, key) - cause_share(study, baseline_of(point), key);
}

void add_slowdowns(struct study *study)
{
	for (size_t i = 0; i < study->count * WORKLOADS; i++) {
		const struct entry *entry = &study->entries[i / WORKLOADS];

		result_add_double(entry->rows[i % WORKLOADS], "slowdown",
				  slowdown(study, entry->point, i % WORKLOADS));
	}
}
