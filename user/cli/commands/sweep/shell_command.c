// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Writes a sweep's job as the command that would run it. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "plan.h"
#include "user/common/process/shell_word.h"

/* A command that was not found on the PATH is named in full. */
static void put_program(FILE *out)
{
	const char *name = program_invocation_name;
	char *path = strchr(name, '/') ? realpath(name, NULL) : NULL;

	put_shell_word(out, path ?: name);
	free(path);
}

/* The library's keys and values have nothing in them that a shell acts on. */
static void put_machine(FILE *out, const struct sweep_job *job)
{
	char value[EADR_NAME_SIZE], usual[EADR_NAME_SIZE];
	struct eadr_config *preset = NULL;
	const char *key;

	eadr_config_new(job->preset, &preset);
	need_memory(preset);
	if (job->preset) {
		fputs(" --preset ", out);
		put_shell_word(out, job->preset);
	}
	for (unsigned int i = 0; (key = eadr_config_key(i)); i++) {
		eadr_config_get(job->config, key, value);
		eadr_config_get(preset, key, usual);
		if (!strcmp(key, "scheme") || !strcmp(key, "model"))
			fprintf(out, " --%s %s", key, value);
		else if (strcmp(value, usual))
			fprintf(out, " --set %s=%s", key, value);
	}
	eadr_config_free(preset);
}

static void put_subject(FILE *out, const struct sweep_job *job)
{
	const struct workload_options *workload = &job->workload;

	if (job->kind == JOB_COST) {
		fputs(" cost", out);
		return;
	}
	if (job->kind == JOB_TRACE) {
		fputs(" replay ", out);
		put_shell_word(out, job->path);
		fprintf(out, " --format %s --route %s", job->trace.format->name,
			trace_route_word(job->trace.route));
		if (job->trace.warmup)
			fprintf(out, " --warmup %" PRIu64, job->trace.warmup);
		if (job->trace.limit)
			fprintf(out, " --limit %" PRIu64, job->trace.limit);
	} else {
		fprintf(out, " run %s", workload->name);
		for (const struct option_spec *spec = workload_option_specs; spec->name; spec++)
			fprintf(out, " --%s %" PRIu64, spec->name,
				*(const uint64_t *)((const char *)workload + spec->offset));
	}
	if (trace_region_size(&job->trace) != trace_region_size(&(struct trace_options){}))
		fprintf(out, " --size %" PRIu64, job->trace.size);
}

char *sweep_job_command(const struct sweep_job *job)
{
	char *command = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&command, &size));

	put_program(out);
	put_subject(out, job);
	put_machine(out, job);
	fputs(" --json", out);
	return need_memory(fclose(out) ? NULL : command);
}
