// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "energy.h"
#include "scheme.h"

/* Each cache has three parameters in a row: size, ways and latency. */
static int shape_cache(const u64 *param, enum eadr_param size, struct eadr_level_shape *shape,
		       struct eadr_error *error)
{
	u64 set_bytes = param[size + 1] * EADR_LINE;

	if (param[size] % set_bytes)
		return eadr_refuse(
			error, -EINVAL,
			"%s is %llu, which is not a multiple of %llu (%llu ways of 64 bytes)",
			eadr_param_info(size)->name, param[size], set_bytes, param[size + 1]);
	shape->copies = size == EADR_L1_SIZE ? param[EADR_CORES] : 1;
	shape->sets = param[size] / set_bytes;
	shape->full_sets = shape->sets;
	shape->ways = param[size + 1];
	shape->latency = param[size + 2];
	return 0;
}

static int shape_caches(const u64 *param, struct eadr_geometry *geometry, struct eadr_error *error)
{
	struct eadr_level_shape counter_cache;
	u64 total =
		param[EADR_CORES] * param[EADR_L1_SIZE] + param[EADR_L2_SIZE] + param[EADR_L3_SIZE];
	int level, err;

	if (total > EADR_MAX_CACHE_BYTES)
		return eadr_refuse(error, -EINVAL,
				   "the caches add up to %llu bytes; the limit is 1 GiB", total);
	for (level = 0; level < EADR_LEVELS; level++) {
		err = shape_cache(param, EADR_L1_SIZE + 3 * level, &geometry->level[level], error);
		if (err)
			return err;
	}
	return shape_cache(param, EADR_COUNTER_CACHE_SIZE, &counter_cache, error);
}

static int check_params(const u64 *param, struct eadr_error *error)
{
	int i, err;

	for (i = 0; i < EADR_PARAMS; i++) {
		err = eadr_param_check(i, param[i], error);
		if (err)
			return err;
	}
	if (!is_power_of_2(param[EADR_NVM_BANKS]))
		return eadr_refuse(error, -EINVAL, "nvm.banks is %llu, which is not a power of two",
				   param[EADR_NVM_BANKS]);
	return 0;
}

static void add_up(struct eadr_geometry *geometry)
{
	int level;

	geometry->slots = geometry->queue_entries;
	for (level = 0; level < EADR_LEVELS; level++) {
		struct eadr_level_shape *shape = &geometry->level[level];

		if (!shape->slots && !geometry->queue_entries &&
		    !(geometry->only_l1_dirty && level != EADR_L1))
			shape->slots = shape->sets * shape->ways;
		geometry->lines += shape->copies * shape->sets * shape->ways;
		geometry->slots += shape->copies * shape->slots;
		geometry->pads += shape->copies * shape->pads;
	}
}

static int check_power(const struct eadr_settings *settings, const struct eadr_geometry *geometry,
		       struct eadr_error *error)
{
	unsigned int missing = geometry->needs & ~eadr_model_capabilities(settings->model);
	u64 needed = DIV_ROUND_UP(eadr_controller_fj(settings, geometry), EADR_FJ_PER_PJ);
	char has[EADR_NAME_BYTES], needs[EADR_NAME_BYTES];

	if (!settings->scheme->drain && settings->model != EADR_MODEL_ADR)
		return eadr_refuse(
			error, -EINVAL,
			"%s has no drain for the caches, so it needs the adr model, not %s",
			settings->scheme->name, eadr_model_word(settings->model));
	if (missing)
		return eadr_refuse(
			error, -EINVAL,
			"the drain of %s needs the %s capability, which the %s model lacks",
			settings->scheme->name, eadr_capability_words(missing),
			eadr_model_word(settings->model));
	if (settings->param[EADR_BATTERY] >= needed)
		return 0;
	eadr_format_mj(settings->param[EADR_BATTERY], has);
	eadr_format_mj(needed, needs);
	return eadr_refuse(error, -EINVAL,
			   "a battery of %s mJ is too small for the controller, which needs %s mJ",
			   has, needs);
}

static int shape_tree(const struct eadr_settings *settings, u64 size,
		      struct eadr_geometry *geometry, struct eadr_error *error)
{
	const struct eadr_tree_ops *ops = eadr_tree_at(settings->param[EADR_INTEGRITY]);
	struct eadr_tree_shape *shape = &geometry->tree;
	bool adr = settings->model == EADR_MODEL_ADR;
	int err;

	shape->leaves = size / EADR_PAGE;
	shape->lazy = ops->nodes != EADR_NODES_HASH;
	shape->written_through = adr ? U32_MAX : 0;
	shape->write_hashes = shape->lazy ? 0 : eadr_tree_levels(shape);
	shape->inline_macs = settings->param[EADR_MAC_PLACEMENT] == EADR_MACS_INLINE;
	shape->counter_lag = adr && ops->recover ? geometry->counter_lag : 0;
	if (shape->lazy) {
		shape->table = EADR_TABLE_DRAINED;
		shape->tags_bytes = eadr_tree_slots(settings) * EADR_WORD;
		shape->blocks_bytes = eadr_tree_slots(settings) * EADR_LINE;
	}
	err = ops->plan ? ops->plan(settings, shape, error) : 0;
	if (err)
		return err;
	/* With no table, any counter may be the one that lags, so all lines are tried. */
	if (shape->counter_lag && !eadr_tree_has_table(shape)) {
		shape->recovers = true;
		shape->scans = true;
		eadr_plan_trials(shape, size / EADR_PAGE, 1);
		shape->recovery.hashes += size / EADR_PAGE;
	}
	if (shape->recovers && !ops->recover)
		return eadr_refuse(
			error, -EINVAL,
			"the integrity design loses its dirty blocks, and has no recovery");
	shape->drains = !adr && !shape->recovers;
	if (shape->table == EADR_TABLE_DRAINED && !shape->drains)
		shape->table = EADR_TABLE_NONE;
	return 0;
}

static int plan_integrity(const struct eadr_settings *settings, u64 size,
			  struct eadr_geometry *geometry, struct eadr_error *error)
{
	int err;

	if (settings->param[EADR_INTEGRITY] == EADR_INTEGRITY_NONE) {
		geometry->vault = false;
		return 0;
	}
	if (!geometry->encrypts)
		return eadr_refuse(
			error, -EINVAL,
			"integrity needs a scheme that encrypts, since a tree covers its counters; %s does not",
			settings->scheme->name);
	err = shape_tree(settings, size, geometry, error);
	/* The design has taken any lag over. It tests a counter by the line's MAC, and needs no ECC. */
	geometry->counter_lag = 0;
	if (geometry->route == EADR_ROUTE_SHADOW && !geometry->vault &&
	    !(geometry->needs & EADR_CAN_COMPUTE))
		geometry->seal_latency = settings->param[EADR_SEAL_LATENCY];
	return err;
}

int eadr_plan(struct eadr_settings *settings, u64 size, struct eadr_geometry *geometry,
	      struct eadr_error *error)
{
	int err;

	memset(geometry, 0, sizeof(*geometry));
	err = check_params(settings->param, error);
	if (err)
		return err;
	err = shape_caches(settings->param, geometry, error);
	if (err)
		return err;
	err = settings->scheme->plan(settings, geometry, error);
	if (err)
		return err;
	err = plan_integrity(settings, size, geometry, error);
	if (err)
		return err;
	add_up(geometry);
	geometry->charged_words =
		settings->param[EADR_CORE_MODEL] == EADR_CORE_OOO ? 1 : EADR_LINE_WORDS;
	return check_power(settings, geometry, error);
}
