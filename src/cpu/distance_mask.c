#include "cpu/distance_mask.h"

#include <string.h>

#include "math/stretch.h"

/* Distances here are not stretched. What one query learns settles most of those that follow it. */
typedef struct mask_search {
    const cpu_bvh *bvh;
    const scarp_stretch *stretch;
    double limit2;
    double query[SCARP_MAX_DIMENSIONS];
    int64_t node;    /* the last that was near enough, or -1 */
    double nearest2; /* at most that of any node that has been ruled out */
    double clear_centre[SCARP_MAX_DIMENSIONS], clear2; /* a ball of queries that are too far */
} mask_search;

SCARP_MATH double distance2_to(const mask_search *s, int space, int64_t node) {
    double offset[SCARP_MAX_DIMENSIONS];
    for (int axis = 0; axis < space; axis++) {
        offset[axis] = s->bvh->points->coord[axis][node] - s->query[axis];
    }
    return scarp_unstretched_length2(s->stretch, space, offset);
}

SCARP_MATH void search_leaf(mask_search *s, int space, int64_t leaf) {
    for (unsigned members = s->bvh->members[leaf]; members; members &= members - 1) {
        const int64_t node = leaf * CPU_LEAF + __builtin_ctz(members);
        const double distance2 = distance2_to(s, space, node);
        if (distance2 <= s->nearest2) {
            s->nearest2 = distance2;
            s->node = distance2 <= s->limit2 ? node : s->node;
        }
    }
}

/* Infinite for an empty box. */
SCARP_MATH double gap2_to(const mask_search *s, int space, const double *slot) {
    double low[SCARP_MAX_DIMENSIONS], high[SCARP_MAX_DIMENSIONS];
    for (int64_t axis = 0; axis < space; axis++) {
        low[axis] = slot[axis * 2 * CPU_FANOUT] - s->query[axis];
        high[axis] = slot[(axis * 2 + 1) * CPU_FANOUT] - s->query[axis];
    }
    return slot[0] > slot[CPU_FANOUT] ? INFINITY
                                      : scarp_unstretched_gap2(s->stretch, space, low, high);
}

/* Stops at the first leaf that has a node near enough. */
SCARP_MATH bool search_bvh(mask_search *s, int space) {
    struct {
        int level;
        int64_t branch;
    } waiting[CPU_MAX_LEVELS * CPU_FANOUT];
    waiting[0].level = s->bvh->levels - 1;
    waiting[0].branch = 0;
    for (int count = 1; count > 0 && s->nearest2 > s->limit2;) {
        const int level = waiting[--count].level;
        const int64_t branch = waiting[count].branch;
        const double *slots = cpu_bvh_branch(s->bvh, space, level, branch);
        for (int box = 0; box < CPU_FANOUT && s->nearest2 > s->limit2; box++) {
            const double gap2 = gap2_to(s, space, slots + box);
            if (gap2 > s->limit2) {
                s->nearest2 = gap2 < s->nearest2 ? gap2 : s->nearest2;
            } else if (level == 0) {
                search_leaf(s, space, branch * CPU_FANOUT + box);
            } else {
                waiting[count].level = level - 1;
                waiting[count++].branch = branch * CPU_FANOUT + box;
            }
        }
    }
    return s->nearest2 <= s->limit2;
}

SCARP_MATH bool is_near_enough(mask_search *s, int space) {
    if (s->node >= 0 && distance2_to(s, space, s->node) <= s->limit2) {
        return true;
    }
    double offset[SCARP_MAX_DIMENSIONS];
    for (int axis = 0; axis < space; axis++) {
        offset[axis] = s->query[axis] - s->clear_centre[axis];
    }
    if (scarp_unstretched_length2(s->stretch, space, offset) < s->clear2) {
        return false;
    }
    s->nearest2 = INFINITY;
    if (search_bvh(s, space)) {
        return true;
    }
    const double clearance = 0.999 * (sqrt(s->nearest2) - sqrt(s->limit2));
    s->clear2 = clearance * clearance;
    memcpy(s->clear_centre, s->query, sizeof s->query);
    return false;
}

void cpu_mask_block(const void *context, int64_t index) {
    const cpu_job *job = context;
    mask_search s = {.bvh = &job->node_set->bvh,
                     .stretch = &job->setup->stretch,

                     .limit2 = scarp_max_distance2(&job->setup->stretch),
                     .node = -1};
    const int space = job->setup->space;
    cpu_block block;
    cpu_block_from_targets(&block, job->targets, index);
    for (int i = 0; i < block.count; i++) {
        for (int axis = 0; axis < space; axis++) {
            s.query[axis] = block.coord[axis][i];
        }
        if (!(space == 2   ? is_near_enough(&s, 2)
              : space == 3 ? is_near_enough(&s, 3)
                           : is_near_enough(&s, space))) {
            cpu_leave_unanswered(job, block.row[i]);
        }
    }
}
