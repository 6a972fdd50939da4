// While loops, short names, few spaces, and several statements to a line.
//@ fields
int tickets;//mine
//@ scheduler
void scheduler(void){
int i,t,w,c;
while(1){
lock();
i=0;t=0;
while(i<MAX_PROCS){
if(procs[i].state==READY)t=t+procs[i].tickets;
i++;}
if(t!=0){
    w=random_at_most(t-1)+1;
  i=-1;c=0;
      while(c<w){ i++;
      if(procs[i].state==READY)
      c=c+procs[i].tickets; }
  give_turn(&procs[i]);
unlock();}
else{unlock_and_halt();}
}}
//@ create
p->tickets=10;
//@ calls
static int call_settickets(void){int x=argument(0);
if(x<=0){return -1;}
else{current->tickets=x;}
return 0;}
