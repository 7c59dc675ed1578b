// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "user/cli/input/config_file.h"
#include "machine_options.h"
#include "user/common/process/outfile.h"
#include "user/lib/config.h"

#define FIELD(member) .offset = offsetof(struct machine_options, member)

/* Two files look as if they would add up, so the last cannot simply win. */
static int option_config(const struct option_spec *spec, const char *text, void *field)
{
	const char *earlier = *(const char **)field;

	if (earlier && strcmp(earlier, text))
		return cli_error("--config takes one file, and was given %s and %s", earlier, text);
	return option_string(spec, text, field);
}

static const struct eadr_param_info *explained;

static const char *explained_word(unsigned int index)
{
	return index <= explained->max ? explained->words[index] : NULL;
}

static void explain_keys(void)
{
	help_text("KEY is %s.", help_list(eadr_config_key));
	help_text("'eadr cost --json' shows their values. These keys take a word:");
	for (enum eadr_param param = 0; param < EADR_PARAMS; param++) {
		explained = eadr_param_info(param);
		if (explained->unit == EADR_UNIT_WORD)
			printf("  %-16s %s\n", explained->name, help_list(explained_word));
	}
}

const struct option_spec machine_option_specs[] = {
	{ "scheme", "NAME", "the default is sepencr", option_string, FIELD(scheme),
	  .words = eadr_scheme_name },
	{ "model", "NAME", "the default is the scheme's", option_string, FIELD(model),
	  .words = eadr_model_name },
	{ "preset", "NAME", "paper (the default) or tiny", option_string, FIELD(preset) },
	{ "config", "FILE", "an INI file that changes the preset", option_config, FIELD(config) },
	{ "set", "KEY=VALUE", "set a key, such as l1.size=64K; overrides the file", option_list,
	  FIELD(sets), .explain = explain_keys },
	{},
};

static int read_file(const char *path, struct config_file *file)
{
	struct eadr_text *text;
	int err = eadr_text_open(path, CONFIG_MAX_LINE, &text);

	if (err)
		return cli_check(err);
	err = config_file_parse(text, file);
	eadr_text_close(text);
	if (!err && !file->count)
		notify_warning("%s sets nothing", path);
	outfile_protect(path, "the configuration");
	return cli_check(err);
}

static int apply_file(const char *path, struct eadr_config *config)
{
	static struct known_file {
		struct known_file *next;
		char *path;
		int status;
		struct config_file file;
	} * files;
	struct known_file *known = files;

	while (known && strcmp(known->path, path))
		known = known->next;
	if (!known) {
		known = need_memory(malloc(sizeof(*known)));
		known->next = files;
		known->path = need_memory(strdup(path));
		known->status = read_file(path, &known->file);
		files = known;
	}
	return known->status ?: cli_check(config_file_apply(&known->file, config));
}

static int apply_set(const char *setting, struct eadr_config *config)
{
	char *key = need_memory(strdup(setting)), *value = strchr(key, '=');
	int status = STATUS_OK;

	if (value) {
		*value++ = '\0';
		if (config_set(config, config_word(key), config_word(value)))
			status = cli_error("--set %s: %s", setting, eadr_errmsg());
	} else {
		status = cli_error("--set %s: expected KEY=VALUE, such as l1.size=64K", setting);
	}
	free(key);
	return status;
}

static int apply(const struct machine_options *options, struct eadr_config *config)
{
	int status = options->config ? apply_file(options->config, config) : STATUS_OK;

	if (!status && options->scheme)
		status = cli_check(eadr_config_set(config, "scheme", options->scheme));
	if (!status && options->model)
		status = cli_check(eadr_config_set(config, "model", options->model));
	for (size_t i = 0; !status && i < options->sets.count; i++)
		status = apply_set(options->sets.items[i], config);
	return status;
}

static bool has(const struct eadr_config *config, const char *key, const char *wanted)
{
	char value[EADR_NAME_SIZE];

	return !eadr_config_get(config, key, value) && !strcmp(value, wanted);
}

/* The usual default needs eADR. A scheme that the options name still has the last word. */
static int default_for_adr(const struct machine_options *options, struct eadr_config *config)
{
	if (!has(config, "model", "adr"))
		return STATUS_OK;
	return cli_check(eadr_config_set(config, "scheme", "cme")) ?: apply(options, config);
}

int machine_config(const struct machine_options *options, struct eadr_config **config)
{
	int status;

	*config = NULL;
	status = cli_check(eadr_config_new(options->preset, config)) ?: apply(options, *config);
	status = status ?: default_for_adr(options, *config);
	if (status) {
		eadr_config_free(*config);
		*config = NULL;
	}
	return status;
}

/* The file or a --set may name them, so the options are applied to see whether adr survives. */
int machine_config_adr(const struct machine_options *options, struct eadr_config **config)
{
	const struct machine_options adr = { .model = "adr", .preset = options->preset };
	int status = machine_config(&adr, config);

	if (!status)
		status = apply(options, *config);
	if (!status && !options->scheme && has(*config, "scheme", "cme") &&
	    has(*config, "model", "adr"))
		return STATUS_OK;
	eadr_config_free(*config);
	*config = NULL;
	return status ?: machine_config(options, config);
}

bool machine_options_given(const struct machine_options *options)
{
	return options->scheme || options->model || options->preset || options->config ||
	       options->sets.count;
}

/* A preset has no opinion on the keys that choose a scheme. */
static int inherit(struct eadr_config *wanted, const struct eadr_config *actual, bool preset)
{
	char value[EADR_NAME_SIZE];
	const char *key;
	int err = 0;

	for (unsigned int i = 0; !err && (key = eadr_config_key(i)); i++)
		if (!preset || !strcmp(key, "scheme") || !strcmp(key, "model") ||
		    !strcmp(key, "dilemma")) {
			err = eadr_config_get(actual, key, value);
			err = err ?: eadr_config_set(wanted, key, value);
		}
	return cli_check(err);
}

static int compare(const struct eadr_config *wanted, const struct eadr_config *actual,
		   const char *name)
{
	char want[EADR_NAME_SIZE], have[EADR_NAME_SIZE];
	const char *key;

	for (unsigned int i = 0; (key = eadr_config_key(i)); i++) {
		if (cli_check(eadr_config_get(wanted, key, want)) ||
		    cli_check(eadr_config_get(actual, key, have)))
			return STATUS_REFUSED;
		if (strcmp(want, have))
			return cli_error(
				"%s has %s=%s, and the options ask for %s; a machine is fixed when its image is created",
				name, key, have, want);
	}
	return STATUS_OK;
}

int machine_options_check(const struct machine_options *options, struct eadr_region *region,
			  const char *name)
{
	struct eadr_config *wanted = NULL, *actual = NULL;
	struct eadr_info info;
	int status;

	if (!machine_options_given(options))
		return STATUS_OK;
	status = cli_check(eadr_describe(region, &info, &actual));
	status = status ?: cli_check(eadr_config_new(options->preset, &wanted));
	status = status ?: inherit(wanted, actual, options->preset);
	status = status ?: apply(options, wanted);
	status = status ?: compare(wanted, actual, name);
	eadr_config_free(wanted);
	eadr_config_free(actual);
	return status;
}
