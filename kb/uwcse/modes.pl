% UW-CSE: who advises whom in a computer science department.

modeh(advisedby(+person, +person)).

modeb(student(+person)).
modeb(professor(+person)).
modeb(inphase(+person, #phase)).
modeb(yearsinprogram(+person, #year)).
modeb(hasposition(+person, #position)).

modeb(publication(-title, +person)).
modeb(ta(-course, +person, -quarter)).
modeb(taughtby(-course, +person, -quarter)).
modeb(projectmember(-project, +person)).
modeb(courselevel(+course, #level)).
modeb(tempadvisedby(+person, +person)).
modeb(hastempadvisor(+person)).

modeb(not inphase(+person, #phase)).
modeb(not yearsinprogram(+person, #year)).
modeb(not hastempadvisor(+person)).
