// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "../host.h"
#include "../scheme.h"
#include "status.h"

#define KEY_CHECK_LABEL "eadr key check"
/* It differs, so that no change to the header can pass an image off as one with no tree. */
#define TREE_CHECK_LABEL "eadr tree key check"
#define PAD_KEY_LABEL "eadr pad key"
#define MAC_KEY_LABEL "eadr mac key"

static int derive(const u8 *key, const char *label, const u8 *salt, u8 digest[EADR_KEY_BYTES])
{
	u8 message[sizeof(TREE_CHECK_LABEL) + EADR_SALT_BYTES];
	size_t length = strlen(label);

	memcpy(message, label, length + 1);
	memcpy(message + length, salt, EADR_SALT_BYTES);
	return eadr_host_hmac_sha256(key, message, length + EADR_SALT_BYTES, digest);
}

static const char *check_label_of(const struct eadr_image *image)
{
	return image->tree.levels ? TREE_CHECK_LABEL : KEY_CHECK_LABEL;
}

int eadr_image_load_key(const struct eadr_image *image, struct eadr_host *host,
			const u8 key[EADR_KEY_BYTES])
{
	u8 derived[EADR_KEY_BYTES];
	int err = derive(key, PAD_KEY_LABEL, image->salt, derived);

	if (!err)
		err = eadr_host_set_key(host, derived);
	if (!err && image->tree.levels)
		err = derive(key, MAC_KEY_LABEL, image->salt, derived);
	if (!err && image->tree.levels)
		err = eadr_host_set_mac_key(host, derived);
	memzero_explicit(derived, sizeof(derived));
	return err;
}

static __le32 label_crc(const struct eadr_disk_label *label)
{
	size_t skip = offsetof(struct eadr_disk_label, size);

	return cpu_to_le32(eadr_host_crc32((const u8 *)label + skip, sizeof(*label) - skip));
}

static void lay_out(struct eadr_image *image)
{
	const struct eadr_geometry *geometry = &image->geometry;
	u64 slots = geometry->slots;
	u64 bytes[EADR_AREAS] = {
		[EADR_AREA_JOURNAL] = EADR_JOURNAL_BYTES,
		[EADR_AREA_TAGS] = slots * EADR_WORD,
		[EADR_AREA_NOTES] = geometry->drains_notes ? slots * EADR_WORD : 0,
		[EADR_AREA_SHADOW] = geometry->route == EADR_ROUTE_SHADOW ? slots * EADR_LINE : 0,
		[EADR_AREA_COUNTERS] = geometry->encrypts ? image->size / EADR_PAGE_LINES : 0,
		[EADR_AREA_DATA] = image->size,
	};
	u64 offset = EADR_PAGE;
	int area;

	/* The list of counter blocks that a failure lost, and the check words. */
	if (geometry->counter_lag) {
		bytes[EADR_AREA_NOTES] =
			(2 + image->settings.param[EADR_COUNTER_CACHE_SIZE] / EADR_LINE) *
			EADR_WORD;
		bytes[EADR_AREA_COUNTERS] += image->size / EADR_LINE_WORDS;
	}
	for (area = 0; area < EADR_AREAS; area++) {
		eadr_tree_lay_out(image, area, &offset);
		image->area[area] = offset;
		offset += ALIGN(bytes[area], EADR_PAGE);
	}
}

int eadr_image_plan(struct eadr_image *image, const struct eadr_settings *settings, u64 size,
		    struct eadr_error *error)
{
	int err;

	/* In a partial page, an overflow would reach the addresses that drain pads use. */
	if (!size || size % EADR_PAGE)
		return eadr_refuse(error, -EINVAL,
				   "the size is %llu, which is not a positive multiple of 4096",
				   size);
	if (size > EADR_MAX_REGION_BYTES)
		return eadr_refuse(error, -EINVAL, "the size is %llu; the limit is 1 TiB", size);
	memset(&image->tree, 0, sizeof(image->tree));
	image->size = size;
	image->settings = *settings;
	image->status = (struct eadr_status){ .phase = EADR_PHASE_CLEAN, .next_counter = 1 };
	err = eadr_plan(&image->settings, size, &image->geometry, error);
	if (!err)
		lay_out(image);
	return err;
}

/* An image from before a parameter existed holds 0 there, which stands for the default. */
static u64 stored_as_zero(enum eadr_param param)
{
	return param > EADR_POOL_SIZE ? eadr_param_info(param)->paper : 0;
}

int eadr_image_format(const struct eadr_image *image, const u8 key[EADR_KEY_BYTES],
		      const u8 salt[EADR_SALT_BYTES], struct eadr_disk_header *header)
{
	struct eadr_disk_label *label = &header->label;
	int i, err;

	memset(header, 0, sizeof(*header));
	err = derive(key, check_label_of(image), salt, label->key_check);
	if (err)
		return err;
	memcpy(label->magic, EADR_MAGIC, sizeof(label->magic));
	label->version = cpu_to_le32(EADR_FORMAT_VERSION);
	label->size = cpu_to_le64(image->size);
	label->slots = cpu_to_le64(image->geometry.slots);
	snprintf(label->scheme, sizeof(label->scheme), "%s", image->settings.scheme->name);
	memcpy(label->salt, salt, EADR_SALT_BYTES);
	label->model = cpu_to_le64(image->settings.model);
	for (i = 0; i < EADR_AREAS; i++)
		label->area[i] = cpu_to_le64(image->area[i]);
	for (i = 0; i < EADR_TREE_AREAS; i++)
		label->tree_area[i] = cpu_to_le64(image->tree.area[i]);
	for (i = 0; i < EADR_PARAMS; i++)
		label->param[i] = cpu_to_le64(image->settings.param[i] ^ stored_as_zero(i));
	label->crc = label_crc(label);
	eadr_status_encode(&image->status, &header->status[0]);
	return 0;
}

void eadr_image_format_chip(struct eadr_disk_header *header)
{
	memcpy(header->label.magic, EADR_CHIP_MAGIC, sizeof(header->label.magic));
}

bool eadr_image_label_is_whole(const struct eadr_disk_label *label)
{
	return label->crc == label_crc(label);
}

static bool any_set(const __le64 *words, size_t count)
{
	while (count--)
		if (words[count])
			return true;
	return false;
}

static bool is_chip(const struct eadr_disk_label *label)
{
	return !memcmp(label->magic, EADR_CHIP_MAGIC, sizeof(label->magic));
}

static int check_label(const struct eadr_disk_label *label, u64 file_size, struct eadr_error *error)
{
	u32 version = le32_to_cpu(label->version);

	if (memcmp(label->magic, EADR_MAGIC, sizeof(label->magic)) && !is_chip(label))
		return eadr_refuse(error, -EMEDIUMTYPE, "not an eadr image%s",
				   file_size ? "" : ": the file is empty");
	if (version > EADR_FORMAT_VERSION)
		return eadr_refuse(
			error, -EPROTONOSUPPORT,
			"the image needs a newer eadr: its format version is %u, and this one reads up to %u",
			version, EADR_FORMAT_VERSION);
	if (file_size < EADR_PAGE)
		return eadr_refuse(error, -EUCLEAN,
				   "the image is truncated: %llu bytes do not hold its header",
				   file_size);
	if (!version || !eadr_image_label_is_whole(label))
		return damaged(error, "the header's checksum is wrong");
	if (any_set(label->reserved, ARRAY_SIZE(label->reserved)) ||
	    any_set(label->param + EADR_PARAMS, EADR_DISK_PARAMS - EADR_PARAMS))
		return too_new(error, "parameters");
	if (le64_to_cpu(label->model) >= EADR_MODELS)
		return too_new(error, "model");
	return 0;
}

static int parse_scheme(const struct eadr_disk_label *label, struct eadr_settings *settings,
			struct eadr_error *error)
{
	size_t i, length = strnlen(label->scheme, sizeof(label->scheme));

	if (length == sizeof(label->scheme))
		return damaged(error, "the scheme's name has no end");
	for (i = 0; i < length; i++)
		if (label->scheme[i] <= ' ' || label->scheme[i] > '~')
			return damaged(error, "the scheme's name is not text");
	settings->scheme = eadr_scheme_find(label->scheme);
	if (!settings->scheme)
		return eadr_refuse(error, -EPROTONOSUPPORT,
				   "the image needs a newer eadr: this one has no scheme \"%s\"",
				   label->scheme);
	return 0;
}

static int parse_label(struct eadr_image *image, const struct eadr_disk_label *label,
		       struct eadr_error *error)
{
	struct eadr_settings settings = { .model = le64_to_cpu(label->model) };
	struct eadr_error cause;
	int i, err = parse_scheme(label, &settings, error);

	if (err)
		return err;
	for (i = 0; i < EADR_PARAMS; i++)
		settings.param[i] = le64_to_cpu(label->param[i]) ^ stored_as_zero(i);
	/* The checksum holds, so some release made this machine. */
	if (eadr_image_plan(image, &settings, le64_to_cpu(label->size), &cause))
		return eadr_refuse(error, -EPROTONOSUPPORT, "the image needs a newer eadr: %s",
				   cause.text);
	for (i = 0; i < EADR_AREAS; i++)
		if (le64_to_cpu(label->area[i]) != image->area[i])
			return damaged(error, "its areas do not match its geometry");
	for (i = 0; i < EADR_TREE_AREAS; i++)
		if (le64_to_cpu(label->tree_area[i]) != image->tree.area[i])
			return too_new(error, "areas");
	image->on_chip = is_chip(label);
	if (le64_to_cpu(label->slots) != image->geometry.slots)
		return damaged(error, "its slots do not match its geometry");
	memcpy(image->salt, label->salt, EADR_SALT_BYTES);
	return 0;
}

static int check_key(const struct eadr_image *image, const struct eadr_disk_label *label,
		     const u8 *key, struct eadr_error *error)
{
	u8 check[EADR_KEY_BYTES];
	int err = derive(key, check_label_of(image), label->salt, check);

	if (err)
		return eadr_refuse(error, err, "HMAC-SHA256 is not available");
	if (crypto_memneq(check, label->key_check, sizeof(check)))
		return eadr_refuse(error, -EKEYREJECTED, "wrong key for this image");
	return 0;
}

int eadr_image_parse(struct eadr_image *image, const struct eadr_disk_header *header, u64 file_size,
		     const u8 *key, struct eadr_error *error)
{
	int err = check_label(&header->label, file_size, error);

	if (!err)
		err = parse_label(image, &header->label, error);
	if (!err)
		err = eadr_status_parse(image, header, error);
	if (err)
		return err;
	if (file_size < image->area[EADR_AREA_END])
		return eadr_refuse(error, -EUCLEAN,
				   "the image is truncated: it has %llu of its %llu bytes",
				   file_size, image->area[EADR_AREA_END]);
	return key ? check_key(image, &header->label, key, error) : 0;
}

void eadr_image_summary(const struct eadr_image *image, struct eadr_summary *summary)
{
	const struct eadr_tree_ops *tree = eadr_tree_at(image->settings.param[EADR_INTEGRITY]);
	const struct eadr_status *status = &image->status;
	bool failed = status->phase == EADR_PHASE_FAILED || status->phase == EADR_PHASE_RECOVERING;

	memset(summary, 0, sizeof(*summary));
	summary->settings = image->settings;
	summary->scheme_name = image->settings.scheme->name;
	memcpy(summary->salt, image->salt, EADR_SALT_BYTES);
	summary->size = image->size;
	summary->image_bytes = image->area[EADR_AREA_END];
	summary->chip_bytes = eadr_chip_bytes(image);
	summary->takes_hints = tree && tree->announce;
	summary->slots = image->geometry.slots;
	summary->crash_counter = failed ? status->sealed_counter : status->next_counter;
	summary->unsafe_shutdowns = status->unsafe_shutdowns;
	summary->lost_lines = status->lost_lines;
	summary->format_version = EADR_FORMAT_VERSION;
	if (failed)
		summary->condition = EADR_FAILED;
	else
		summary->condition = status->phase == EADR_PHASE_CLEAN ? EADR_CLEAN : EADR_RUNNING;
}

int eadr_image_inspect(const void *header, u64 file_size, const u8 *key,
		       struct eadr_summary *summary, struct eadr_error *error)
{
	struct eadr_image image;
	int err;

	if (is_chip(header))
		return eadr_refuse(error, -EMEDIUMTYPE,
				   "not an eadr image, but the trusted file of one");
	err = eadr_image_parse(&image, header, file_size, key, error);
	if (!err)
		eadr_image_summary(&image, summary);
	return err;
}
