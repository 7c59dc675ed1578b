// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <strings.h>

#include "pmem-emu/schemes/schemes.h"

#include "user/common/choice.h"
#include "config.h"
#include "pmem-emu/image/image.h"
#include "user/common/error.h"
#include "user/common/units.h"

/* The keys are these two, and then the machine's parameters. */
enum {
	KEY_SCHEME,
	KEY_MODEL,
	KEY_PARAMS
};

enum {
	PRESET_PAPER,
	PRESET_TINY
};

struct eadr_config {
	struct eadr_settings settings;
	bool has_model; /* otherwise the model follows the scheme */
};

const char *eadr_version(void)
{
	return EADR_VERSION;
}

const char *eadr_config_key(unsigned int index)
{
	if (index < KEY_PARAMS)
		return index == KEY_SCHEME ? "scheme" : "model";
	index -= KEY_PARAMS;
	return index < EADR_PARAMS ? eadr_param_info(index)->name : NULL;
}

const char *eadr_scheme_name(unsigned int index)
{
	const struct eadr_scheme *scheme = eadr_scheme_at(index);

	return scheme ? scheme->name : NULL;
}

const char *eadr_model_name(unsigned int index)
{
	return index < EADR_MODELS ? eadr_model_word(index) : NULL;
}

static const char *preset_name(unsigned int index)
{
	static const char *const names[] = { [PRESET_PAPER] = "paper", [PRESET_TINY] = "tiny" };

	return index < ARRAY_SIZE(names) ? names[index] : NULL;
}

static void apply_preset(struct eadr_settings *settings, int preset)
{
	int i;

	settings->scheme = &eadr_scheme_sepencr;
	settings->model = settings->scheme->default_model;
	for (i = 0; i < EADR_PARAMS; i++) {
		const struct eadr_param_info *info = eadr_param_info(i);

		settings->param[i] = preset == PRESET_TINY ? info->tiny : info->paper;
	}
}

void eadr_config_to_settings(const struct eadr_config *config, struct eadr_settings *settings)
{
	if (config)
		*settings = config->settings;
	else
		apply_preset(settings, PRESET_PAPER);
}

int eadr_config_from_settings(const struct eadr_settings *settings, struct eadr_config **config)
{
	*config = malloc(sizeof(**config));
	if (!*config)
		return eadr_fail(-ENOMEM, "out of memory");
	**config = (struct eadr_config){ .settings = *settings, .has_model = true };
	return 0;
}

int eadr_config_new(const char *preset, struct eadr_config **config)
{
	int index = preset ? eadr_choose("preset", preset, preset_name, -EINVAL) : PRESET_PAPER;
	struct eadr_settings settings;
	int err;

	if (index < 0)
		return index;
	apply_preset(&settings, index);
	err = eadr_config_from_settings(&settings, config);
	if (!err)
		(*config)->has_model = false;
	return err;
}

void eadr_config_free(struct eadr_config *config)
{
	free(config);
}

static __thread const struct eadr_param_info *choosing;

static const char *word_name(unsigned int index)
{
	return index <= choosing->max ? choosing->words[index] : NULL;
}

static int choose_word(const struct eadr_param_info *info, const char *text)
{
	choosing = info;
	return eadr_choose(info->name, text, word_name, -EINVAL);
}

static int parse_param(const struct eadr_param_info *info, const char *text, uint64_t *value)
{
	int err;

	if (info->unset && !strcasecmp(text, info->unset)) {
		*value = EADR_UNSET;
		return 0;
	}
	if (info->unit == EADR_UNIT_WORD) {
		err = choose_word(info, text);
		*value = err;
		return min(err, 0);
	}
	if (info->unit == EADR_UNIT_PICOJOULES)
		err = eadr_parse_mj(text, value);
	else
		err = eadr_parse_size(text, value);
	if (!err && *value == EADR_UNSET)
		err = eadr_fail(-EINVAL, "\"%s\" is too large", text);
	return err ? eadr_fail(err, "%s: %s", info->name, eadr_errmsg()) : 0;
}

static int set_param(struct eadr_settings *settings, enum eadr_param param, const char *text)
{
	struct eadr_error error;
	uint64_t value;
	int err = parse_param(eadr_param_info(param), text, &value);

	if (err)
		return err;
	if (eadr_param_check(param, value, &error))
		return eadr_fail(-EINVAL, "%s", error.text);
	settings->param[param] = value;
	return 0;
}

int eadr_config_set(struct eadr_config *config, const char *key, const char *value)
{
	int which = eadr_choose("key", key, eadr_config_key, -ENOENT), index;

	if (which < 0)
		return which;
	if (which >= KEY_PARAMS)
		return set_param(&config->settings, which - KEY_PARAMS, value);
	index = eadr_choose(eadr_config_key(which), value,
			    which == KEY_SCHEME ? eadr_scheme_name : eadr_model_name, -EINVAL);
	if (index < 0)
		return index;
	if (which == KEY_MODEL) {
		config->settings.model = index;
		config->has_model = true;
		return 0;
	}
	config->settings.scheme = eadr_scheme_at(index);
	if (!config->has_model)
		config->settings.model = config->settings.scheme->default_model;
	return 0;
}

int eadr_config_get(const struct eadr_config *config, const char *key, char value[EADR_NAME_SIZE])
{
	const struct eadr_settings *settings = &config->settings;
	int which = eadr_choose("key", key, eadr_config_key, -ENOENT);

	if (which < 0)
		return which;
	if (which >= KEY_PARAMS)
		eadr_param_format(which - KEY_PARAMS, settings->param[which - KEY_PARAMS], value);
	else
		snprintf(value, EADR_NAME_SIZE, "%s",
			 which == KEY_SCHEME ? settings->scheme->name :
					       eadr_model_word(settings->model));
	return 0;
}

int eadr_config_resolve(const struct eadr_config *config, uint64_t size,
			struct eadr_config **resolved)
{
	struct eadr_error error;
	struct eadr_image image;

	if (eadr_image_plan(&image, &config->settings, size, &error))
		return eadr_fail(-EINVAL, "%s", error.text);
	return eadr_config_from_settings(&image.settings, resolved);
}
