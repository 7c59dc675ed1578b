// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Counter-mode encryption in the controller alone. Its drain has to fetch counters and
 * run AES. Where it cannot, the cached plaintext must either leak or be dropped.
 */
#include "../drain.h"

static int cme_plan(struct eadr_settings *settings, struct eadr_geometry *geometry,
		    struct eadr_error *error)
{
	unsigned int missing = EADR_CAN_ALL & ~eadr_model_capabilities(settings->model);

	geometry->encrypts = true;
	if (settings->model == EADR_MODEL_ADR)
		return 0;
	if (!missing) {
		geometry->route = EADR_ROUTE_HOME;
		geometry->needs = EADR_CAN_ALL;
		return 0;
	}
	if (settings->param[EADR_DILEMMA] == EADR_DILEMMA_REFUSE)
		return eadr_refuse(
			error, -EINVAL,
			"the dilemma: the drain of cme needs the %s capability, which the %s model lacks; set dilemma=leak (plaintext reaches NVM) or dilemma=drop (cached data is lost)",
			eadr_capability_words(missing), eadr_model_word(settings->model));
	geometry->needs = EADR_CAN_WRITE;
	if (settings->param[EADR_DILEMMA] == EADR_DILEMMA_LEAK)
		geometry->route = EADR_ROUTE_SHADOW;
	return 0;
}

static void cme_drain(struct eadr_machine *m)
{
	if (m->image.geometry.route == EADR_ROUTE_HOME)
		eadr_drain_home(m);
	eadr_drain_counters(m);
	if (m->image.geometry.route == EADR_ROUTE_SHADOW)
		eadr_drain_copy(m);
}

const struct eadr_scheme eadr_scheme_cme = {
	.name = "cme",
	.default_model = EADR_MODEL_ALL_OP,
	.plan = cme_plan,
	.drain = cme_drain,
};
