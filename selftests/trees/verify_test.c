// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Verifies failed images with nothing but docs/reference/image-format.md and libcrypto. */
#include <endian.h>
#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>

#include "lib/harness.h"
#include "lib/scatter.h"

enum {
	STAMP,
	SEALS,
	VAULT,
	BLOCK_TAGS,
	BLOCK_SHADOW,
	NODES,
	BLOCK_MACS,
	MACS
};

enum {
	BMT = 1,
	SIT,
	SCUE,
	MERKLE,
	TRIAD,
	ANUBIS,
	ANUBIS_SIT,
	PHOENIX,
	STAR,
	FOREST,
	JANUS
};

#define MOST_DIRTY 128

struct dirty {
	uint64_t offset;
	uint8_t block[64];
};

struct verifier {
	uint8_t *image, *chip;
	size_t image_bytes;
	uint8_t pad_key[32], mac_key[32];
	uint64_t levels, count[10], at[10], macs_at[10], cached;
	uint64_t design, state, lines, drained, faults, nr_dirty;
	struct dirty dirty[MOST_DIRTY];
};

static uint64_t word(const uint8_t *bytes, uint64_t index)
{
	uint64_t value;

	memcpy(&value, bytes + 8 * index, sizeof(value));
	return le64toh(value);
}

static const uint8_t *area(const struct verifier *v, int which)
{
	return v->image + word(v->chip + 176, which);
}

static uint64_t parameter(const struct verifier *v, int which)
{
	return word(v->chip + 256, which);
}

static void derive(const struct verifier *v, const char *label, uint8_t digest[32])
{
	uint8_t message[48];
	int length = snprintf((char *)message, sizeof(message), "%s", label);

	memcpy(message + length, v->chip + 64, 16);
	HMAC(EVP_sha256(), test_key, 32, message, length + 16, digest, NULL);
}

static uint64_t mac(const struct verifier *v, uint64_t a, uint64_t b, const uint8_t *line)
{
	uint64_t message[10] = { htole64(a), htole64(b) };
	size_t size = 8;
	const OSSL_PARAM params[] = { OSSL_PARAM_size_t(OSSL_MAC_PARAM_SIZE, &size),
				      OSSL_PARAM_END };
	uint8_t out[8] = {};

	memcpy(message + 2, line, 64);
	EVP_Q_mac(NULL, "SIPHASH", NULL, NULL, params, v->mac_key, 16, (uint8_t *)message, 80, out,
		  8, NULL);
	return word(out, 0);
}

static uint64_t secret(const struct verifier *v, int kind, uint64_t n)
{
	uint64_t block[2] = { htole64(word(v->chip + 16384, 16 + kind)),
			      htole64(1ULL << 63 | n / 8 << 9 | kind << 2 | n % 8 / 2) };
	EVP_CIPHER_CTX *aes = EVP_CIPHER_CTX_new();
	int length;

	EVP_EncryptInit_ex(aes, EVP_aes_256_ecb(), NULL, v->pad_key, NULL);
	EVP_EncryptUpdate(aes, (uint8_t *)block, &length, (uint8_t *)block, 16);
	EVP_CIPHER_CTX_free(aes);
	return le64toh(block[n % 2]);
}

static uint64_t times(uint64_t a, uint64_t b)
{
	uint64_t product = 0;

	for (; b; b >>= 1, a = a << 1 ^ (a >> 63 ? 0x1b : 0))
		product ^= b & 1 ? a : 0;
	return product;
}

static void check_seal(struct verifier *v, int kind, uint64_t slots, const uint8_t *tags,
		       const uint8_t *notes, const uint8_t *lines)
{
	bool vault = !kind && area(v, VAULT) != area(v, BLOCK_TAGS);
	const uint8_t *stored = area(v, SEALS) + kind * ((word(v->chip, 3) + 255) / 256 * 64);

	for (uint64_t chunk = 0; chunk * 64 < slots; chunk++) {
		uint64_t t = secret(v, kind, 640 + 2 * chunk), d = secret(v, kind, 641 + 2 * chunk);

		for (uint64_t i = 0, n = chunk * 64; i < 64 && n < slots; i++, n++) {
			if (!word(tags, n))
				continue;
			v->drained++;
			t ^= times(secret(v, kind, 10 * i + 8), word(tags, n));
			t ^= times(secret(v, kind, 10 * i + 9), notes ? word(notes, n) : 0);
			for (int w = 0; w < 8; w++)
				d ^= times(secret(v, kind, 10 * i + w), word(lines + 64 * n, w));
			if (vault)
				v->faults += word(area(v, VAULT), n) !=
					     mac(v, 64 * n + 3, word(v->chip + 16384, 16),
						 lines + 64 * n);
		}
		v->faults += t != word(stored, 2 * chunk) ||
			     (!vault && d != word(stored, 2 * chunk + 1));
	}
}

static void set_word(uint8_t *bytes, uint64_t index, uint64_t value)
{
	value = htole64(value);
	memcpy(bytes + 8 * index, &value, sizeof(value));
}

static bool is_zero(const uint8_t *block)
{
	static const uint8_t zeros[64];

	return !memcmp(block, zeros, 64);
}

static bool has_counters(const struct verifier *v)
{
	return v->design == SIT || v->design == SCUE ||
	       (v->design >= ANUBIS_SIT && v->design <= STAR);
}

static uint64_t stored_mac(const struct verifier *v, uint64_t a, uint64_t b, const uint8_t *line)
{
	return v->design == STAR ? mac(v, a, b, line) >> 10 << 10 | b % 1024 : mac(v, a, b, line);
}

static uint64_t hash(const struct verifier *v, uint64_t offset, const uint8_t *block)
{
	return is_zero(block) ? 0 : mac(v, offset + 1, 0, block) << 1 >> 1;
}

static uint64_t minor_of(const uint8_t *leaf, uint64_t n)
{
	uint64_t minor = 0;

	for (uint64_t bit = 7 * n; bit < 7 * n + 7; bit++)
		minor |= (uint64_t)(leaf[8 + bit / 8] >> bit % 8 & 1) << (bit - 7 * n);
	return minor;
}

static void set_minor(uint8_t *leaf, uint64_t n, uint64_t minor)
{
	for (uint64_t bit = 7 * n; bit < 7 * n + 7; bit++, minor >>= 1)
		leaf[8 + bit / 8] = (leaf[8 + bit / 8] & ~(1 << bit % 8)) | (minor & 1) << bit % 8;
}

static uint64_t sum_of(uint64_t level, const uint8_t *block)
{
	uint64_t sum = level ? 0 : 8192 * word(block, 0);

	for (int n = 0; n < (level ? 8 : 64); n++)
		sum += level ? word(block, n) : minor_of(block, n);
	return sum;
}

static bool line_fits(const struct verifier *v, uint64_t address, uint64_t stamp)
{
	return word(area(v, MACS), address / 64) ==
	       stored_mac(v, address, stamp, v->image + word(v->chip, 20) + address);
}

static uint64_t block_mac(const struct verifier *v, uint64_t level, uint64_t n)
{
	return word(v->image + v->macs_at[level], n);
}

static uint8_t *dirty_block(struct verifier *v, uint64_t offset)
{
	for (uint64_t n = 0; n < v->nr_dirty; n++)
		if (v->dirty[n].offset == offset)
			return v->dirty[n].block;
	return NULL;
}

static const uint8_t *newest(struct verifier *v, uint64_t offset)
{
	return dirty_block(v, offset) ?: v->image + offset;
}

static void set_dirty(struct verifier *v, uint64_t offset, const uint8_t *block)
{
	if (!dirty_block(v, offset))
		v->dirty[v->nr_dirty++].offset = offset;
	memcpy(dirty_block(v, offset), block, 64);
}

/* Returns by how much it raised the minors. */
static uint64_t try_minors(const struct verifier *v, uint64_t page, uint8_t *leaf)
{
	uint64_t raised = 0;

	for (uint64_t n = 0; n < 64; n++) {
		uint64_t stale = minor_of(leaf, n);

		for (uint64_t minor = stale + 1; minor % 4; minor++)
			if (line_fits(v, page * 4096 + n * 64, word(leaf, 0) << 7 | minor))
				set_minor(leaf, n, minor);
		raised += minor_of(leaf, n) - stale;
	}
	return raised;
}

static uint64_t raise_to(uint64_t stale, uint64_t low, uint64_t modulus)
{
	return stale + (low - stale) % modulus;
}

static void restore_from_children(struct verifier *v, uint64_t level, uint64_t n, uint8_t *block)
{
	for (uint64_t i = 0; level && i < 8 && 8 * n + i < v->count[level - 1]; i++) {
		uint64_t child = v->at[level - 1] + 64 * (8 * n + i), entry;

		if (v->design == STAR)
			entry = raise_to(word(block, i), block_mac(v, level - 1, 8 * n + i), 1024);
		else if (v->design == SCUE)
			entry = sum_of(level - 1, newest(v, child));
		else
			entry = hash(v, child, newest(v, child));
		set_word(block, i, entry);
	}
	if (level || v->design != STAR)
		return;
	set_word(block, 0, raise_to(word(block, 0), word(area(v, MACS), 64 * n) >> 7, 8));
	for (uint64_t i = 0; i < 64; i++)
		set_minor(block, i, word(area(v, MACS), 64 * n + i) % 128);
}

static void recover_block(struct verifier *v, uint64_t level, uint64_t n)
{
	uint64_t offset = v->at[level] + 64 * n, raised = 0;
	uint8_t block[64];

	memcpy(block, v->image + offset, 64);
	if (!level && v->design != STAR)
		raised = try_minors(v, n, block);
	else if (v->design != PHOENIX)
		restore_from_children(v, level, n, block);
	if (v->design != PHOENIX || raised || !block_mac(v, level, n))
		set_dirty(v, offset, block);
}

static bool is_listed(const struct verifier *v, uint64_t level, uint64_t n)
{
	const uint8_t *tags = v->chip + 20480;
	uint64_t bit = n;

	if (v->design == ANUBIS || v->design == PHOENIX)
		tags = area(v, BLOCK_TAGS);
	for (uint64_t below = 0; below < level; below++)
		bit += v->count[below];
	if (v->design == STAR)
		return area(v, BLOCK_TAGS)[bit / 8] >> bit % 8 & 1;
	for (uint64_t slot = 0; slot < v->cached; slot++)
		if (word(tags, slot) == v->at[level] + 64 * n + 4 * level + 3)
			return true;
	return v->design == SCUE && level;
}

/* The entry for the @span sets from @first on. */
static uint64_t cache_entry(struct verifier *v, uint64_t first, uint64_t span)
{
	uint64_t sets = v->cached / parameter(v, 11), entry = 0;
	uint8_t node[64];

	if (span > 1) {
		for (int i = 0; i < 8; i++)
			set_word(node, i, cache_entry(v, first + i * span / 8, span / 8));
		return is_zero(node) ? 0 : mac(v, 64 * first + 5, span, node);
	}
	for (uint64_t offset = v->at[0]; offset < word(v->chip + 176, BLOCK_MACS); offset += 64)
		if (offset / 64 % sets == first && dirty_block(v, offset))
			entry = mac(v, offset + 4, entry, dirty_block(v, offset));
	return entry;
}

static void check_cache_tree(struct verifier *v)
{
	uint64_t span = 1;

	while (8 * span < v->cached / parameter(v, 11))
		span *= 8;
	for (int i = 0; i < 8; i++)
		v->faults += cache_entry(v, i * span, span) != word(v->chip + 16384, 8 + i);
}

static void find_dirty_blocks(struct verifier *v)
{
	v->nr_dirty = 0;
	for (uint64_t n = 0; n < v->cached && v->state; n++) {
		uint64_t tag = word(area(v, BLOCK_TAGS), n), level = tag % 64 / 4;
		const uint8_t *block = area(v, BLOCK_SHADOW) + 64 * n;

		if (tag && (v->state == 1 ||
			    (v->design == ANUBIS_SIT &&
			     sum_of(level, block) > sum_of(level, newest(v, tag / 64 * 64)))))
			set_dirty(v, tag / 64 * 64, block);
	}
	for (uint64_t level = 0; level < v->levels && v->state > 1; level++)
		for (uint64_t n = 0; n < v->count[level] && v->design != ANUBIS_SIT; n++)
			if (is_listed(v, level, n))
				recover_block(v, level, n);
	if (v->state > 1 && v->design >= ANUBIS_SIT && v->design <= STAR)
		check_cache_tree(v);
}

static const uint8_t *forest_root(const struct verifier *v, uint64_t offset)
{
	uint64_t places = (parameter(v, 34) ^ 4096) / 64, level = 1;
	const uint8_t *roots =
		v->chip + 20480 + (v->cached + 511) / 512 * 4096 + (v->cached + 63) / 64 * 4096;

	while (level < v->levels && v->count[level] > places)
		level++;
	for (uint64_t n = 0; n < places && v->design == FOREST; n++) {
		uint64_t tag = word(roots + 64 * places, n);

		if (level < v->levels && n < v->count[level])
			tag ^= v->at[level] + 64 * n + 4 * level + 1;
		if (tag / 64 * 64 == offset)
			return roots + 64 * n;
	}
	return NULL;
}

static void check_page(struct verifier *v, uint64_t page, const uint8_t *leaf)
{
	for (uint64_t n = 0; n < 64 && !is_zero(leaf); n++) {
		uint64_t stamp = word(leaf, 0) << 7 | minor_of(leaf, n);

		v->lines += !!stamp;
		v->faults += stamp && !line_fits(v, page * 4096 + n * 64, stamp);
	}
}

/* In a strict counter tree, a lagging leaf is as far behind its entry as the trials found. */
static bool lagging_leaf_fits(struct verifier *v, uint64_t n, uint64_t entry)
{
	uint64_t offset = v->at[0] + 64 * n;
	const uint8_t *stale = v->image + offset;

	entry -= sum_of(0, newest(v, offset)) - sum_of(0, stale);
	return entry ? block_mac(v, 0, n) == mac(v, offset + 2, entry, stale) : is_zero(stale);
}

static bool is_genuine(struct verifier *v, uint64_t level, uint64_t n, uint64_t entry)
{
	uint64_t offset = v->at[level] + 64 * n;

	if (!has_counters(v))
		return entry == hash(v, offset, newest(v, offset));
	if (!dirty_block(v, offset))
		return block_mac(v, level, n) ==
		       stored_mac(v, offset + 2, entry, v->image + offset);
	if (v->state == 1 || v->design > SCUE)
		return true;
	return level ? entry == sum_of(level, newest(v, offset)) : lagging_leaf_fits(v, n, entry);
}

static void check_children(struct verifier *v, uint64_t level, uint64_t first,
			   const uint8_t *parent)
{
	static const uint8_t zeros[64];

	for (uint64_t n = first; n < first + 8 && n < v->count[level]; n++) {
		uint64_t offset = v->at[level] + 64 * n, entry = word(parent, n % 8);
		const uint8_t *block = forest_root(v, offset);

		if (!block && !entry && !dirty_block(v, offset)) {
			block = zeros;
		} else if (!block) {
			block = newest(v, offset);
			v->faults += !is_genuine(v, level, n, entry);
		}
		if (level)
			check_children(v, level - 1, 8 * n, block);
		else if (n < word(v->chip, 2) / 4096)
			check_page(v, n, block);
	}
}

static uint64_t count_faults(struct verifier *v)
{
	const uint8_t *status = v->chip + 1088 + 64 * word(v->chip, 128);
	const uint8_t *notes = v->image + word(v->chip, 17), *shadow = v->image + word(v->chip, 18);
	uint8_t check[32];

	derive(v, "eadr tree key check", check);
	derive(v, "eadr pad key", v->pad_key);
	derive(v, "eadr mac key", v->mac_key);
	v->lines = v->drained = 0;
	v->faults = memcmp(v->chip, "EADRCHP\n", 8) || memcmp(v->chip + 8, v->image + 8, 1016) ||
		    memcmp(check, v->chip + 80, 32);
	v->cached = parameter(v, 10) / 64;
	v->design = parameter(v, 27);
	v->state = word(v->chip + 16384, 18);
	v->count[0] = word(v->chip, 2) / 4096;
	if (v->design == MERKLE)
		v->count[0] = (v->count[0] + 63) / 64 * 64 + 8 * v->count[0];
	v->at[0] = word(v->chip, 19);
	v->macs_at[0] = word(v->chip + 176, BLOCK_MACS);
	for (v->levels = 1; v->count[v->levels - 1] > 8; v->levels++) {
		uint64_t level = v->levels, below = v->count[level - 1];

		v->count[level] = (below + 7) / 8;
		v->at[level] =
			level == 1 ? word(v->chip + 176, NODES) : v->at[level - 1] + 64 * below;
		v->macs_at[level] = v->macs_at[level - 1] + 8 * below;
	}
	if (word(status, 4))
		check_seal(v, 0, word(v->chip, 3), v->image + word(v->chip, 16),
			   notes == shadow ? NULL : notes, shadow);
	if (v->state == 1)
		check_seal(v, 1, v->cached, area(v, BLOCK_TAGS), NULL, area(v, BLOCK_SHADOW));
	find_dirty_blocks(v);
	check_children(v, v->levels - 1, 0,
		       v->chip + 16384 + (v->design == SCUE && v->state > 1 ? 64 : 0));
	return v->faults;
}

static void flip_and_count(struct __test_metadata *_metadata, struct verifier *v, uint64_t offset)
{
	while (!v->image[offset])
		offset++;
	v->image[offset] ^= 0x40;
	EXPECT_GT(count_faults(v), 0) TH_LOG("at %#llx", (unsigned long long)offset);
	v->image[offset] ^= 0x40;
}

TEST(the_format_page_is_enough_to_verify_an_image)
{
	struct test_target target;
	char chip[PATH_MAX];
	const char *machine;

	for (unsigned int i = 0; (machine = scatter_pair(i)); i++) {
		struct scatter scatter = { .random = i, .adr = strstr(machine, "=adr") };
		struct verifier v = {};
		unsigned int cut;

		if (strstr(machine, "all-op") && !strstr(machine, "=cme"))
			continue;
		ASSERT_OK(test_target_create(&target, TEST_IMAGE, SCATTER_SIZE, machine));
		ASSERT_OK(scatter_store(&scatter, target.region, 500, &cut));
		ASSERT_OK(eadr_power_fail(target.region));
		ASSERT_OK(test_target_close(&target));
		v.image = test_read_file(target.image, &v.image_bytes);
		v.chip = test_read_file(test_path(chip, target.dir, "image.chip"), NULL);
		ASSERT_TRUE(v.image && v.chip);
		EXPECT_EQ(0, count_faults(&v)) TH_LOG("%s", machine);
		EXPECT_GT(v.lines, 64);
		if (!scatter.adr && !strstr(machine, "=cme")) {
			EXPECT_GT(v.drained, 0);
			flip_and_count(_metadata, &v, word(v.chip, 18));
		}
		flip_and_count(_metadata, &v, word(v.chip, 20) + scatter_address(5));
		free(v.image);
		free(v.chip);
		ASSERT_OK(test_target_destroy(&target));
	}
}

TEST_HARNESS_MAIN
