// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "kmod/compat.h"
#include "query.h"

static_assert(EADR_IOC_NAME_SIZE == EADR_NAME_BYTES && EADR_IOC_SALT_SIZE == EADR_SALT_BYTES);
static_assert(EADR_IOC_STATE_CLEAN == EADR_CLEAN && EADR_IOC_STATE_RUNNING == EADR_RUNNING &&
	      EADR_IOC_STATE_FAILED == EADR_FAILED);

int eadr_command_features(struct eadr_call *call)
{
	call->arg.features = (struct eadr_ioc_features){
		.header = call->arg.header,
		.features = (EADR_URING ? EADR_IOC_FEATURE_URING : 0) | EADR_IOC_FEATURE_INTEGRITY |
			    (EADR_BLOCK ? EADR_IOC_FEATURE_BLOCK : 0),
		.max_access = EADR_IOC_MAX_ACCESS,
		.max_batch = EADR_IOC_MAX_BATCH,
		.max_regions = EADR_MAX_REGIONS,
	};
	return 0;
}

int eadr_command_info(struct eadr_call *call)
{
	struct eadr_ioc_info *info = &call->arg.info;
	struct eadr_summary summary;
	int err = eadr_region_summary(call->region, &summary, &call->error);

	if (err)
		return err;
	*info = (struct eadr_ioc_info){ .header = call->arg.header };
	strscpy(info->scheme, summary.scheme_name, sizeof(info->scheme));
	strscpy(info->model, eadr_model_word(summary.settings.model), sizeof(info->model));
	memcpy(info->salt, summary.salt, sizeof(info->salt));
	info->size = summary.size;
	info->slots = summary.slots;
	info->crash_counter = summary.crash_counter;
	info->unsafe_shutdowns = summary.unsafe_shutdowns;
	info->lost_lines = summary.lost_lines;
	info->format_version = summary.format_version;
	info->state = summary.condition;
	info->cores = summary.settings.param[EADR_CORES];
	info->status = (summary.powered ? EADR_IOC_STATUS_POWERED : 0) |
		       (call->region->dax ? EADR_IOC_STATUS_DAX : 0) |
		       (READ_ONCE(call->region->disk) ? EADR_IOC_STATUS_BLOCK : 0) |
		       (summary.takes_hints ? EADR_IOC_STATUS_HINTS : 0);
	return 0;
}

/* A command that returns an array. Both functions are called with the region locked. */
struct list_type {
	size_t item_size;
	s64 (*total)(struct eadr_call *call);
	/* Stores up to @max items, which are zeroed, and returns how many. */
	int (*fill)(struct eadr_call *call, void *items, u32 max);
};

static int fill_list(struct eadr_call *call, const struct list_type *type, void **items)
{
	struct eadr_ioc_list *list = &call->arg.list;
	s64 total;
	u32 max;

	lockdep_assert_held(&call->region->lock);
	total = type->total(call);
	if (total < 0)
		return total;
	list->total = total;
	max = min_t(u64, total, list->capacity);
	if (!max)
		return 0;
	*items = kvcalloc(max, type->item_size, GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	if (!*items)
		return eadr_refuse(&call->error, -ENOMEM, "out of memory");
	return type->fill(call, *items, max);
}

static int report_list(struct eadr_call *call, const struct list_type *type)
{
	struct eadr_ioc_list *list = &call->arg.list;
	int count, err = eadr_region_lock(call->region, false, &call->error);
	void *items = NULL;

	if (err)
		return err;
	count = fill_list(call, type, &items);
	eadr_region_unlock(call->region);
	list->count = max(count, 0);
	if (count < 0)
		err = count;
	else if (count &&
		 copy_to_user(u64_to_user_ptr(list->items), items, count * type->item_size))
		err = eadr_refuse_fault(call, "the items");
	kvfree_sensitive(items, list->count * type->item_size);
	return err;
}

/* The scheme and the model, and then the parameters. */
static s64 count_settings(struct eadr_call *call)
{
	return 2 + EADR_PARAMS;
}

static int fill_settings(struct eadr_call *call, void *items, u32 max)
{
	struct eadr_ioc_setting *setting = items;
	struct eadr_summary summary;
	u32 i;

	eadr_machine_summary(eadr_region_machine(call->region), &summary);
	for (i = 0; i < max; i++, setting++) {
		if (i == 0) {
			strscpy(setting->name, "scheme", sizeof(setting->name));
			strscpy(setting->value, summary.scheme_name, sizeof(setting->value));
		} else if (i == 1) {
			strscpy(setting->name, "model", sizeof(setting->name));
			strscpy(setting->value, eadr_model_word(summary.settings.model),
				sizeof(setting->value));
		} else {
			strscpy(setting->name, eadr_param_info(i - 2)->name, sizeof(setting->name));
			eadr_param_format(i - 2, summary.settings.param[i - 2], setting->value);
		}
	}
	return max;
}

int eadr_command_config(struct eadr_call *call)
{
	static const struct list_type type = { sizeof(struct eadr_ioc_setting), count_settings,
					       fill_settings };

	return report_list(call, &type);
}

static s64 count_stats(struct eadr_call *call)
{
	return EADR_STATS;
}

static int fill_stats(struct eadr_call *call, void *items, u32 max)
{
	struct eadr_ioc_stat *stats = items;
	u64 values[EADR_STATS];
	u32 i;

	eadr_machine_stats(eadr_region_machine(call->region), values);
	for (i = 0; i < max; i++) {
		strscpy(stats[i].name, eadr_stat_word(i), sizeof(stats[i].name));
		stats[i].value = values[i];
	}
	return max;
}

int eadr_command_stats(struct eadr_call *call)
{
	static const struct list_type type = { sizeof(struct eadr_ioc_stat), count_stats,
					       fill_stats };

	return report_list(call, &type);
}

static s64 count_lost_lines(struct eadr_call *call)
{
	struct eadr_summary summary;

	eadr_machine_summary(eadr_region_machine(call->region), &summary);
	return summary.lost_lines;
}

static int fill_lost_lines(struct eadr_call *call, void *items, u32 max)
{
	struct eadr_machine *machine = eadr_region_machine(call->region);
	int count = eadr_machine_lost_lines(machine, items, max);

	if (count < 0)
		return eadr_refuse(&call->error, count, "%s", eadr_machine_reason(machine));
	return count;
}

int eadr_command_lost_lines(struct eadr_call *call)
{
	static const struct list_type type = { sizeof(u64), count_lost_lines, fill_lost_lines };

	return report_list(call, &type);
}

static s64 count_transfers(struct eadr_call *call)
{
	if (call->region->log.reader != call->file)
		return eadr_refuse(&call->error, -EINVAL, "this descriptor is not logging the bus");
	return eadr_buslog_waiting(&call->region->log);
}

static int fill_transfers(struct eadr_call *call, void *items, u32 max)
{
	int count = eadr_buslog_take(&call->region->log, items, max);

	if (count < 0)
		return eadr_refuse(&call->error, count,
				   "the bus log filled up, and transfers are missing");
	return count;
}

int eadr_command_bus_read(struct eadr_call *call)
{
	static const struct list_type type = { sizeof(struct eadr_ioc_transfer), count_transfers,
					       fill_transfers };

	return report_list(call, &type);
}
