door(front). door(back). door(side).

staff(nurse). staff(porter).
