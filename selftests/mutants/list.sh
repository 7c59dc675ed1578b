# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
# Faults to put into the machine on purpose. Each is:
#
#   mutant NAME OPTIONS FINDING OLD NEW [OLD NEW]...
#
# Each line of OPTIONS picks a machine that has the code. One build serves them all, and each must
# catch the fault. FINDING is a regular expression for what crashtest must say.
# Each OLD is part of one line, and must occur just once in pmem-emu/.

mutant stale-l1 '' 'missed a store of core' \
	'drop_from_l1s(m, other_cores(m, l1),' 'drop_from_l1s(m, 0,'

mutant second-overflow '' 'had covered another plaintext' \
	'plain, counter.major + 1,' 'plain, counter.major ?: 1,'

mutant late-crash-counter '' 'host killed before write .* of the drain: .*had covered another' \
	'eadr_image_commit(&m->image, m->host, EADR_PHASE_DRAINING);' ''

mutant overlapping-seeds '' 'had covered another plaintext' \
	'counter.minor << 2' 'counter.minor << 1'

mutant drain-reads-counters '' 'used the read capability' \
	'eadr_metadata_drain(m) : eadr_counters_write_back(m)' \
	'eadr_metadata_drain(m) : (eadr_counter_get(m, m->image.size - EADR_LINE), eadr_counters_write_back(m))'

mutant drain-skips-counters '' 'after recovery, the bytes at|did not survive' \
	'eadr_metadata_drain(m) : eadr_counters_write_back(m)' 'eadr_metadata_drain(m) : 0'

mutant plaintext-in-journal '' 'plaintext was written to the image' \
	'eadr_journal_write_line(m, address, sealed, minor);' \
	'eadr_host_write(m->host, m->image.area[EADR_AREA_JOURNAL] + EADR_JOURNAL_LINES + EADR_LINE, plain, EADR_LINE); eadr_journal_write_line(m, address, sealed, minor);'

mutant unspent-notes '--scheme eadr-cme' 'had covered another plaintext' \
	'.spend_note = eadr_cme_spend_note,' ''

mutant c-otps-in-region '' 'had covered another plaintext' \
	'eadr_seed(m->image.size + (u64)n' 'eadr_seed((u64)n'

mutant open-journal-forgotten '--scheme cme --model adr' 'host killed before write .*had covered another' \
	'eadr_controller_advance(m, address, eadr_counter_get(m, address).major + 2);' \
	'eadr_journal_mark(m, EADR_JOURNAL_EMPTY);'

# A small machine, whose counter cache still has room for a path of the tree.
tamper='--tamper --preset tiny --set counter_cache.size=1K --items 200 --ops 50 --set integrity'
adr="--scheme cme --model adr $tamper"
unseen='the tampering was not detected'
broken='^[^:]*:"crash point [^:]*core [0-9]+: (the image was|after recovery)'

# each OPTIONS TREE...
each() {
	local tree

	for tree in "${@:2}"; do
		echo "$1=$tree"
	done
}

mutant unchecked-mac "$tamper=bmt" "$unseen" \
	'return !stamp || le64_to_cpu(' 'return true || le64_to_cpu('

mutant unchecked-level "$(each "$tamper" bmt sit merkle janus)" "node.*$unseen" \
	'!is_genuine(m, level, entry)' '(level != 1 && !is_genuine(m, level, entry))'

mutant unchecked-counters "$(each "$tamper" scue merkle janus)" "$unseen" \
	'!is_genuine(m, level, entry)' '(level && !is_genuine(m, level, entry))'

mutant unchecked-line-seal "$tamper=bmt" "drained line.*$unseen" \
	'EADR_SEAL_DATA) ? 0 : drained' 'EADR_SEAL_DATA) ? 0 : 0'

mutant unchecked-tag-seal "$tamper=bmt" "(tag|elsewhere).*$unseen" \
	'first, EADR_SEAL_TAGS) && in_order)' 'first, EADR_SEAL_TAGS) || in_order)'

mutant unchanging-seal-keys "$tamper=bmt" "older drain.*$unseen" \
	'seal->epoch = eadr_chip_word(m, epoch_offset(kind)) + !last;' 'seal->epoch = 1;'

mutant poison-under-a-used-pad "--scheme eadr-cme $tamper=bmt" 'had covered another plaintext' \
	'if (m->tree->poisons) {' 'if (false) {'

mutant vault-without-epoch "--scheme horus $tamper=bmt" "older drained line replayed.*$unseen" \
	'm->seals[EADR_SEAL_LINES]->epoch, line));' '0, line));'

mutant vault-without-slot "--scheme horus $tamper=bmt" "drained lines swapped.*$unseen" \
	'EADR_MAC_VAULT, (u64)n * EADR_LINE,' 'EADR_MAC_VAULT, 0,'

mutant scue-unchecked-child "$adr=scue" "sibling raised.*$unseen" \
	'if (!sum || !eadr_block_has_mac(m, level, index, block, sum))' 'if (!sum)'

# The rebuilt hashes replace the root, in place of being held to it.
mutant unchecked-rebuild "$(each "$adr" triad anubis forest)" "$unseen" \
	'if (le64_to_cpu(*eadr_path_entry(m, level)) != hash)' \
	'if (!(*eadr_path_entry(m, level) = cpu_to_le64(hash)))'

mutant unchecked-cache-tree "$(each "$adr" anubis-sit phoenix star)" "$unseen" \
	'if (memcmp(&root, &m->tree->second_root, sizeof(root)))' 'if (false)'

mutant no-rebuild "$(each "$adr" scue triad forest)" "$broken" \
	'err = m->tree->ops.recover(m);' 'eadr_directory_reset(&m->counter_cache);'

mutant no-recovery-from-table "$(each "$adr" anubis anubis-sit phoenix star)" "$broken" \
	'return m->tree->ops.recover(m);' 'return 0;'

mutant no-counter-trials "$(each "$adr" anubis phoenix)" "$broken" \
	'return stamp - stale;' 'return 0;'

# These two are strict under ADR, so all that they can lose is what a drain saves.
mutant no-metadata-drain "$(each "$tamper" merkle janus)" "$broken" \
	'eadr_metadata_drain(m) : eadr_counters_write_back(m)' '0 : eadr_counters_write_back(m)'

mutant dolos-no-dump "--scheme dolos $tamper=bmt" 'after recovery|did not survive' \
	'return eadr_queue_slot(m, n);' 'return EADR_NO_SLOT;'

mutant dolos-queue-lost-in-a-kill "--scheme dolos $tamper=bmt" 'host killed.*after recovery' \
	'err = eadr_queue_replay(m);' 'err = 0;'
