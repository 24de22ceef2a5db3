% When is a door open? The data beside this file is synthetic.

modeh(initiatedAt(open(+door), +time)).
modeh(terminatedAt(open(+door), +time)).

modeb(happensAt(push(-person, +door), +time)).
modeb(happensAt(pull(-person, +door), +time)).
modeb(happensAt(knock(-person, +door), +time)).
modeb(holdsAt(locked(+door), +time)).
modeb(not holdsAt(locked(+door), +time)).
modeb(holdsAt(wind(+door, #strength), +time)).
modeb(staff(+person)).
